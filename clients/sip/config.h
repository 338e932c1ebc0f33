// chime-sip's options. No fault quotes a value that could hold a password.
#pragma once

#include "client/bridge.h"

typedef enum { TRANSPORT_UDP, TRANSPORT_TCP, TRANSPORT_TLS } Transport;

typedef struct {
    char *host; // with no brackets
    int port;   // -1 if none was given
} Place;

typedef struct {
    BridgeConfig shared;
    // As given; NULL if not.
    char *account, *password_file, *server_text, *auth_user, *transport_name, *ca_file,
        *listen_text;
    char *sound, *pattern, *cadence, *volume, *priority, *lang;
    GStrv rule_texts;
    int64_t ring_for_ns, refresh_ns;
    bool announce, check;

    // Worked out from those.
    char *user, *domain; // as they are written in a URI
    char *password;
    Place server, listen;
    Transport transport;
    cJSON *settings, *rules; // see rule.h
} Config;

extern const Option CONFIG_OPTIONS[];
// As BridgeProgram's `complete`.
bool config_complete(void *context, Fault *fault);
// Frees what that worked out, whatever its result.
void config_clear(Config *config);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Config, config_clear)
