#include "app/config.h"

#include "base/duration.h"
#include "base/key_values.h"
#include "base/text.h"
#include "base/units.h"
#include "output/output.h"

#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FILE_MAX_BYTES = 1 << 20 };

typedef struct Option Option;
struct Option {
    const char *name;
    const char *argument; // NULL for a switch
    bool (*set)(const Option *option, const char *value, void *member, Fault *fault);
    size_t offset;
    const char *help;
    bool repeats;
    int64_t min_ns, max_ns;
};

static bool set_text(const Option *option G_GNUC_UNUSED, const char *value, void *member,
                     Fault *fault G_GNUC_UNUSED) {
    *(char **)member = g_strdup(value);
    return true;
}

static bool set_output(const Option *option, const char *value, void *member, Fault *fault) {
    return output_check_spec(value, fault) && set_text(option, value, member, fault);
}

static bool set_switch(const Option *option G_GNUC_UNUSED, const char *value, void *member,
                       Fault *fault) {
    return text_to_bool(value, member) ||
           fault_invalid(fault, NULL, "'%.60s' is neither true nor false", value);
}

static bool set_duration(const Option *option, const char *value, void *member, Fault *fault) {
    int64_t *duration_ns = member;
    return duration_parse(value, duration_ns, fault) &&
           ((*duration_ns >= option->min_ns && *duration_ns <= option->max_ns) ||
            fault_invalid(fault, NULL, "'%.60s' is not from %s to %s", value,
                          duration_format(option->min_ns).text,
                          duration_format(option->max_ns).text));
}

static bool set_keep_open(const Option *option, const char *value, void *member, Fault *fault) {
    *(int64_t *)member = NEVER;
    return !g_ascii_strcasecmp(value, "always") || set_duration(option, value, member, fault);
}

static bool add_address(const Option *option G_GNUC_UNUSED, const char *value, void *member,
                        Fault *fault) {
    return address_parse(value, *(GArray **)member, fault);
}

static bool add_host(const Option *option G_GNUC_UNUSED, const char *value, void *member,
                     Fault *fault) {
    if (value[strspn(value, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_.")])
        return fault_invalid(fault, NULL, "'%.60s' is not one host name, without a port", value);
    GStrv *hosts = member;
    guint count = *hosts ? g_strv_length(*hosts) : 0;
    *hosts = g_renew(char *, *hosts, count + 2);
    (*hosts)[count] = g_strdup(value);
    (*hosts)[count + 1] = NULL;
    return true;
}

#define AT(member) offsetof(Config, member)

static const Option OPTIONS[] = {
    {"listen", "ADDR:PORT", add_address, AT(listen),
     .help = "where to serve; repeatable (default localhost:8254)", .repeats = true},
    {"state-dir", "DIR", set_text, AT(state_dir),
     .help = "where alarms are kept (default ~/.local/state/chimed)"},
    {"output", "OUTPUT", set_output, AT(output),
     .help = "alsa:DEVICE, beeper[:PATH], wav:FILE or null (default alsa:default)"},
    {"token-file", "FILE", set_text, AT(token_file), .help = "the token that clients must send"},
    {"trigger-token-file", "FILE", set_text, AT(trigger_token_file),
     .help = "a token that opens /v1/trigger/ alone"},
    {"no-auth", NULL, set_switch, AT(no_auth), .help = "serve beyond loopback with no token"},
    {"allow-host", "NAME", add_host, AT(allow_host),
     .help = "another name of this machine, for use with no token; repeatable", .repeats = true},
    {"tls-cert", "FILE", set_text, AT(tls_cert), .help = "serve HTTPS with this PEM certificate"},
    {"tls-key", "FILE", set_text, AT(tls_key), .help = "the certificate's private key"},
    {"lead-in", "DURATION", set_duration, AT(lead_in_ns),
     .help = "silence before a sound on a cold device (default 0)", .max_ns = 30 * NS_PER_S},
    {"keep-open", "DURATION", set_keep_open, AT(keep_open_ns),
     .help = "hold the device this long after a sound, or 'always' (default 0)",
     .max_ns = NS_PER_DAY},
    {"buffer", "DURATION", set_duration, AT(buffer_ns),
     .help = "sound queued in the device; raise it if sound stutters (default 20ms)",
     .min_ns = 4 * NS_PER_MS, .max_ns = NS_PER_S},
    {"grace", "DURATION", set_duration, AT(grace_ns),
     .help = "how late an alarm may still ring (default 10m)", .max_ns = NS_PER_DAY},
};

static const struct {
    const char *name, *help;
} ACTIONS[] = {
    [ACTION_CHECK] = {"check-config", "test the configuration, or that of a FILE named next"},
    [ACTION_LIST] = {"list-outputs", "list this machine's sound devices"},
    [ACTION_HELP] = {"help", "show this"},
    [ACTION_VERSION] = {"version", "show the version"},
};

typedef struct {
    bool given[G_N_ELEMENTS(OPTIONS)];
} Source;

static const Option *find_option(const char *name, bool on_command_line, Fault *fault) {
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (const Option *option = OPTIONS; option < OPTIONS + G_N_ELEMENTS(OPTIONS); option++) {
        if (g_str_equal(name, option->name))
            return option;
        g_ptr_array_add(names, (char *)option->name);
    }
    for (size_t i = ACTION_CHECK; on_command_line && i < G_N_ELEMENTS(ACTIONS); i++)
        g_ptr_array_add(names, (char *)ACTIONS[i].name);
    if (on_command_line)
        g_ptr_array_add(names, "config");
    g_ptr_array_add(names, NULL);
    g_autofree char *hint = text_suggest(name, (const char *const *)names->pdata);
    fault_invalid(fault, NULL, "unknown %s%s", on_command_line ? "option" : "key", hint);
    return NULL;
}

static bool apply(Config *config, Source *source, const Option *option, const char *value,
                  Fault *fault) {
    bool *given = &source->given[option - OPTIONS];
    if (*given && !option->repeats)
        return fault_invalid(fault, NULL, "it is given twice; give it once");
    if (!value || !*value)
        return fault_invalid(fault, NULL, "it needs a value: %s",
                             option->argument ? option->argument : "true or false");
    *given = true;
    return option->set(option, value, (char *)config + option->offset, fault);
}

static bool take_action(Config *config, const char *name) {
    for (size_t i = ACTION_CHECK; i < G_N_ELEMENTS(ACTIONS); i++)
        if (g_str_equal(name, ACTIONS[i].name)) {
            config->action = (Action)i;
            return true;
        }
    return false;
}

static bool read_arguments(Config *config, Source *source, char **argv, Fault *fault) {
    static const Option CONFIG = {"config", "FILE", .repeats = false};
    while (*argv) {
        const char *word = *argv++;
        word = g_str_equal(word, "-h") ? "--help" : g_str_equal(word, "-V") ? "--version" : word;
        if (!g_str_has_prefix(word, "--")) {
            if (config->action != ACTION_CHECK || config->path)
                return fault_invalid(fault, NULL, "unexpected '%.80s'; see chimed --help", word);
            config->path = g_strdup(word);
            continue;
        }
        g_autofree char *name = g_strndup(word + 2, strcspn(word + 2, "="));
        const char *value = strchr(word, '=') ? strchr(word, '=') + 1 : NULL;
        if (!value && take_action(config, name))
            continue;
        const Option *option =
            g_str_equal(name, "config") ? &CONFIG : find_option(name, true, fault);
        if (option && !value)
            value = !option->argument ? "true" : *argv ? *argv++ : NULL;
        if (option == &CONFIG) {
            if (!value || config->path)
                return fault_invalid(fault, NULL, "--config: give it once, with a FILE");
            config->path = g_strdup(value);
        } else if (!option || !apply(config, source, option, value, fault)) {
            return fault_prefix(fault, "--%.60s: ", name);
        }
    }
    return true;
}

typedef struct {
    Config *config;
    const Source *command_line;
    Source file;
} FileReading;

// A key that the command line overrides is still checked, on a configuration that is thrown away.
static bool read_key(void *context, const char *key, const char *value, Fault *fault) {
    FileReading *reading = context;
    const Option *option = find_option(key, false, fault);
    g_auto(Config) unused = {.listen = g_array_new(false, false, sizeof(Address))};
    if (option && apply(reading->command_line->given[option - OPTIONS] ? &unused : reading->config,
                        &reading->file, option, value || option->argument ? value : "true", fault))
        return true;
    return fault_prefix(fault, "%.60s: ", key);
}

static bool read_config_file(Config *config, const Source *command_line, Fault *fault) {
    g_autofree char *text = config_read_file(config->path, fault);
    FileReading reading = {.config = config, .command_line = command_line};
    return text && key_values_read(text, config->path, "[chimed]", read_key, &reading, fault);
}

static bool complete(Config *config, Fault *fault) {
    if (!config->tls_cert != !config->tls_key)
        return fault_invalid(fault, NULL, "tls-cert and tls-key go together; set both or neither");
    if (config->no_auth && config->token_file)
        return fault_invalid(fault, NULL, "no-auth and token-file conflict; set one of them");
    if (!config->output)
        config->output = g_strdup("alsa:default");
    const char *from_systemd = getenv("STATE_DIRECTORY");
    if (!config->state_dir && from_systemd && *from_systemd)
        config->state_dir = g_strndup(from_systemd, strcspn(from_systemd, ":"));
    if (!config->state_dir)
        config->state_dir = g_build_filename(g_get_user_state_dir(), "chimed", NULL);
    return config->listen->len || address_parse("localhost", config->listen, fault);
}

bool config_load(Config *config, int argc, char **argv, Fault *fault) {
    *config = (Config){.listen = g_array_new(false, false, sizeof(Address)),
                       .buffer_ns = 20 * NS_PER_MS,
                       .grace_ns = 10 * NS_PER_MINUTE};
    Source command_line = {0};
    if (!read_arguments(config, &command_line, argv + 1, fault))
        return false;
    if (config->action > ACTION_CHECK)
        return true;
    if (config->action == ACTION_CHECK && !config->path && argc == 2)
        config->path = g_strdup("/etc/chimed/chimed.conf");
    return (!config->path || read_config_file(config, &command_line, fault)) &&
           complete(config, fault);
}

void config_clear(Config *config) {
    g_clear_pointer(&config->listen, g_array_unref);
    g_strfreev(config->allow_host);
    char *texts[] = {config->path,    config->state_dir,  config->output,
                     config->tls_key, config->token_file, config->trigger_token_file,
                     config->tls_cert};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_free(texts[i]);
}

static void print_option(const char *name, const char *argument, const char *help) {
    g_autofree char *usage = g_strjoin(" ", name, argument, NULL);
    printf("  --%-24s %s\n", usage, help);
}

void config_print_help(void) {
    puts("Usage: chimed [OPTION]...\n"
         "A network alarm clock, bell and phone ringer.\n");
    print_option("config", "FILE", "read the options below as 'key = value' lines");
    for (size_t i = 0; i < G_N_ELEMENTS(OPTIONS); i++)
        print_option(OPTIONS[i].name, OPTIONS[i].argument, OPTIONS[i].help);
    puts("");
    for (size_t i = ACTION_CHECK; i < G_N_ELEMENTS(ACTIONS); i++)
        print_option(ACTIONS[i].name, NULL, ACTIONS[i].help);
    puts("\nOnce it runs, try:  curl localhost:8254/v1/alarms -d in=5s");
}

char *config_read_file(const char *path, Fault *fault) {
    char *bytes = g_malloc(FILE_MAX_BYTES);
    FILE *file = fopen(path, "re");
    size_t size = file ? fread(bytes, 1, FILE_MAX_BYTES, file) : 0;
    int error = !file || ferror(file) ? errno : size == FILE_MAX_BYTES ? EFBIG : 0;
    if (file)
        fclose(file);
    char *text = error ? NULL : text_decode(bytes, size, fault);
    g_free(bytes);
    if (error)
        fault_invalid(fault, NULL, "cannot read %s: %s", path, strerror(error));
    else if (!text)
        fault_prefix(fault, "%s: ", path);
    return text;
}
