// chime-mqtt's options. No fault quotes a value that could hold a password.
#pragma once

#include "client/bridge.h"

typedef struct {
    BridgeConfig shared;
    // As given; NULL if not.
    char *broker, *name, *lead, *username, *password_file, *ca_file, *cert_file, *key_file;
    GStrv groups;
    char *prefix, *discovery; // `discovery` is NULL when it is off

    // Worked out from those.
    char *id;          // PREFIX-NAME, by which the broker and Home Assistant know the room
    char *birth_topic; // where Home Assistant says that it has started; NULL if discovery is off
    char *host, *password;
    int port;
    bool tls;
    GPtrArray *targets; // the names it answers to: its own, each group once, then "all"
} Config;

extern const Option CONFIG_OPTIONS[];
// As BridgeProgram's `complete`.
bool config_complete(void *context, Fault *fault);
// Frees what that worked out, whatever its result.
void config_clear(Config *config);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Config, config_clear)
