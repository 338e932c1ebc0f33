// The daemon's options. One table feeds the command line, the configuration file and --help.
// The file has one "key = value" a line; the command line overrides it.
#pragma once

#include "app/address.h"

typedef enum { ACTION_SERVE, ACTION_CHECK, ACTION_LIST, ACTION_HELP, ACTION_VERSION } Action;

typedef struct {
    Action action;
    char *path;     // of the configuration file, or NULL
    GArray *listen; // Address
    char *state_dir;
    char *output, *fallback_output; // the second may be NULL
    char *speech_command;           // or NULL
    char *token_file, *trigger_token_file, *read_token_file, *tls_cert,
        *tls_key; // each may be NULL
    bool no_auth, keep_trying;
    GStrv allow_host; // or NULL
    int64_t lead_in_ns, keep_open_ns, buffer_ns, grace_ns;
} Config;

// Clear `config` afterwards, whatever the result.
bool config_load(Config *config, int argc, char **argv, Fault *fault);
void config_clear(Config *config);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Config, config_clear)
void config_print_help(void);

// The text of a file that the configuration names. The caller frees it.
char *config_read_file(const char *path, Fault *fault);
