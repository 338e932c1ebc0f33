// The bridge's options, from the command line and from a file of "key = value" lines, which the
// command line overrides. No fault quotes a value that could hold a password.
#pragma once

#include "base/fault.h"

typedef struct {
    // As given; NULL if not.
    char *path, *broker, *name, *groups, *username, *password_file, *ca_file, *cert_file, *key_file;
    char *url, *token_file;
    char *prefix, *discovery; // `discovery` is NULL when it is off
    bool help, version, check;

    // Worked out from those.
    char *id; // PREFIX-NAME, by which the broker and Home Assistant know the room
    char *host, *password;
    int port;
    bool tls;
    GPtrArray *targets; // the names it answers to: its own, each group once, then "all"
} Config;

// Clear `config` afterwards, whatever the result.
bool config_load(Config *config, char **argv, Fault *fault);
void config_clear(Config *config);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Config, config_clear)
void config_print_help(void);
