#include "mqtt/config.h"

#include "base/key_values.h"
#include "base/text.h"

#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

// What Home Assistant allows in a discovery topic.
#define NAME_CHARS G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_"

enum { FILE_MAX = 65535, NAME_MAX_CHARS = 64, GROUPS_MAX = 64 };

typedef struct {
    const char *name, *argument;
    size_t offset;
    const char *help;
} Option;

#define AT(member) offsetof(Config, member)

static const Option OPTIONS[] = {
    {"broker", "URL", AT(broker), "mqtt://HOST[:PORT], or mqtts://HOST[:PORT] for TLS"},
    {"name", "NAME", AT(name), "this room's name, which no other may have"},
    {"group", "NAME", AT(groups), "a group that this room is in; repeatable"},
    {"username", "NAME", AT(username), "the account at the broker"},
    {"password-file", "FILE", AT(password_file), "holds the account's password"},
    {"ca-file", "FILE", AT(ca_file), "trust this CA, and not the system's, for mqtts://"},
    {"cert-file", "FILE", AT(cert_file), "a client certificate to show the broker"},
    {"key-file", "FILE", AT(key_file), "that certificate's private key"},
    {"prefix", "TOPIC", AT(prefix), "how every topic begins (default chime)"},
    {"discovery", "TOPIC", AT(discovery),
     "Home Assistant's prefix (default homeassistant), or off"},
    {"url", "URL", AT(url), "the daemon (default $CHIME_URL, or this machine's)"},
    {"token-file", "FILE", AT(token_file), "holds the daemon's token (default $CHIME_TOKEN)"},
    {"config", "FILE", AT(path), "read the options above as 'key = value' lines"},
    {"check-config", NULL, AT(check), "test the options, without connecting"},
    {"help", NULL, AT(help), "show this"},
    {"version", NULL, AT(version), "show the version"},
};

enum { OPTION_COUNT = G_N_ELEMENTS(OPTIONS), KEY_COUNT = OPTION_COUNT - 4 };

static void *member(Config *config, const Option *option) {
    return (char *)config + option->offset;
}

// Among the first `count`.
static const Option *find_option(const char *name, int count, Fault *fault) {
    const char *names[OPTION_COUNT + 1] = {0};
    for (int i = 0; i < count; i++) {
        if (g_str_equal(name, OPTIONS[i].name))
            return &OPTIONS[i];
        names[i] = OPTIONS[i].name;
    }
    g_autofree char *hint = g_str_equal(name, "password")
                                ? g_strdup("; put it in a file, and name that in password-file")
                                : text_suggest(name, names);
    fault_invalid(fault, NULL, "unknown option '%.40s'%s", name, hint);
    return NULL;
}

static bool set(Config *config, const Option *option, const char *value, Fault *fault) {
    if (!option->argument) {
        *(bool *)member(config, option) = true;
        return !value || fault_invalid(fault, NULL, "%s takes no value", option->name);
    }
    char **text = member(config, option);
    if (!value || !*value)
        return fault_invalid(fault, NULL, "%s needs a value: %s", option->name, option->argument);
    if (*text && text != &config->groups)
        return fault_invalid(fault, NULL, "%s is given twice; give it once", option->name);
    g_autofree char *earlier = *text;
    *text = earlier ? g_strjoin(",", earlier, value, NULL) : g_strdup(value);
    return true;
}

static bool read_arguments(Config *config, char **argv, Fault *fault) {
    while (*argv) {
        const char *word = *argv++;
        word = g_str_equal(word, "-h") ? "--help" : g_str_equal(word, "-V") ? "--version" : word;
        if (!g_str_has_prefix(word, "--"))
            return fault_invalid(fault, NULL, "each value follows its option; see --help");
        g_autofree char *name = g_strdup(word + 2);
        char *value = name;
        const Option *option = find_option(strsep(&value, "="), OPTION_COUNT, fault);
        if (option && option->argument && !value && *argv)
            value = *argv++;
        if (!option || !set(config, option, value, fault))
            return false;
    }
    return true;
}

static char *read_file(const char *path, Fault *fault) {
    char bytes[FILE_MAX + 1], *text = NULL;
    FILE *file = fopen(path, "re");
    size_t size = file ? fread(bytes, 1, sizeof bytes, file) : 0;
    if (!file || ferror(file) || size > FILE_MAX)
        fault_invalid(fault, NULL, "%s", g_strerror(size > FILE_MAX ? EFBIG : errno));
    else
        text = text_decode(bytes, size, fault);
    if (file)
        fclose(file);
    if (!text)
        fault_prefix(fault, "cannot read %.200s: ", path);
    return text;
}

static bool read_key(void *config, const char *key, const char *value, Fault *fault) {
    if (!value)
        return fault_invalid(fault, NULL, "this line is not of the form key = value");
    const Option *option = find_option(key, KEY_COUNT, fault);
    return option && set(config, option, value, fault);
}

static bool read_config_file(Config *config, Fault *fault) {
    g_autofree char *text = read_file(config->path, fault);
    g_auto(Config) file = {0};
    if (!text || !key_values_read(text, config->path, "[chime-mqtt]", read_key, &file, fault))
        return false;
    for (const Option *option = OPTIONS; option < OPTIONS + KEY_COUNT; option++)
        if (!*(char **)member(config, option))
            *(char **)member(config, option) = g_steal_pointer((char **)member(&file, option));
    return true;
}

static bool read_broker(Config *config, Fault *fault) {
    if (strchr(config->broker, '@'))
        return fault_invalid(fault, NULL,
                             "the broker's URL takes no account; use username and password-file");
    g_autofree char *url =
        g_strconcat(strstr(config->broker, "://") ? "" : "mqtt://", config->broker, NULL);
    g_autoptr(GUri) uri = g_uri_parse(url, G_URI_FLAGS_NONE, NULL);
    if (!uri || !text_has_word("mqtt mqtts", g_uri_get_scheme(uri)) || !g_uri_get_host(uri) ||
        !*g_uri_get_host(uri) || strchr(url, ' ') || strlen(g_uri_get_path(uri)) > 1 ||
        !g_uri_get_port(uri) || g_uri_get_query(uri) || g_uri_get_fragment(uri))
        return fault_invalid(fault, NULL,
                             "broker must be mqtt://HOST[:PORT] or mqtts://HOST[:PORT]");
    config->tls = g_str_equal(g_uri_get_scheme(uri), "mqtts");
    config->host = g_strdup(g_uri_get_host(uri));
    config->port = g_uri_get_port(uri) > 0 ? g_uri_get_port(uri) : config->tls ? 8883 : 1883;
    return true;
}

static bool check_name(const char *what, const char *name, Fault *fault) {
    return (*name && !name[strspn(name, NAME_CHARS)] && strlen(name) <= NAME_MAX_CHARS) ||
           fault_invalid(fault, NULL, "%s '%.80s' must be 1 to %d letters, digits, '-' or '_'",
                         what, name, NAME_MAX_CHARS);
}

static bool check_topic(const char *what, const char *topic, Fault *fault) {
    g_auto(GStrv) levels = g_strsplit(topic, "/", 4);
    for (char **level = levels; *level; level++)
        if (!check_name(what, *level, fault))
            return fault_prefix(fault, "each level of a ");
    return true;
}

static bool read_targets(Config *config, Fault *fault) {
    if (!check_name("name", config->name, fault))
        return false;
    if (g_str_equal(config->name, "all"))
        return fault_invalid(fault, NULL, "'all' stands for every room; choose another name");
    config->targets = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(config->targets, g_strdup(config->name));
    g_auto(GStrv) groups = g_strsplit(config->groups ? config->groups : "", ",", 0);
    if (g_strv_length(groups) > GROUPS_MAX)
        return fault_invalid(fault, NULL, "a room can be in at most %d groups", GROUPS_MAX);
    for (char **group = groups; *group; group++) {
        if (!check_name("group", g_strstrip(*group), fault))
            return false;
        if (!g_str_equal(*group, "all") &&
            !g_ptr_array_find_with_equal_func(config->targets, *group, g_str_equal, NULL))
            g_ptr_array_add(config->targets, g_strdup(*group));
    }
    g_ptr_array_add(config->targets, g_strdup("all"));
    return true;
}

static bool read_password(Config *config, Fault *fault) {
    if (!config->username)
        return fault_invalid(fault, NULL, "password-file needs a username");
    char *password = config->password = read_file(config->password_file, fault);
    if (!password)
        return false;
    char *end = password + strcspn(password, "\n");
    bool alone = end > password && !end[strspn(end, " \t\n")];
    *end = '\0';
    return alone || fault_invalid(fault, NULL, "%.200s must hold the password alone, on one line",
                                  config->password_file);
}

static bool check_tls(const Config *config, Fault *fault) {
    if (!config->cert_file != !config->key_file)
        return fault_invalid(fault, NULL, "cert-file and key-file go together");
    const char *files[] = {config->ca_file, config->cert_file, config->key_file};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        if (files[i] && !config->tls)
            return fault_invalid(fault, NULL, "certificates are for TLS; write mqtts://HOST");
        if (files[i] && access(files[i], R_OK))
            return fault_invalid(fault, NULL, "cannot read %.200s: %s", files[i],
                                 g_strerror(errno));
    }
    return true;
}

bool config_load(Config *config, char **argv, Fault *fault) {
    *config = (Config){0};
    if (!read_arguments(config, argv + 1, fault))
        return false;
    if (config->help || config->version)
        return true;
    if (config->check && !argv[2])
        config->path = g_strdup("/etc/chimed/mqtt.conf");
    if (config->path && !read_config_file(config, fault))
        return false;
    if (!config->broker || !config->name)
        return fault_invalid(fault, NULL, "%s is not set; %s %.200s",
                             config->broker ? "name" : "broker", config->path ? "set it in" : "try",
                             config->path ? config->path : "--broker mqtt://HOST --name hall");
    if (!config->prefix)
        config->prefix = g_strdup("chime");
    config->id = g_strdelimit(g_strjoin("-", config->prefix, config->name, NULL), "/", '-');
    if (!config->discovery)
        config->discovery = g_strdup("homeassistant");
    if (text_has_word("off no false", config->discovery))
        g_clear_pointer(&config->discovery, g_free);
    return read_broker(config, fault) && read_targets(config, fault) &&
           check_topic("prefix", config->prefix, fault) &&
           (!config->discovery || check_topic("discovery prefix", config->discovery, fault)) &&
           (!config->password_file || read_password(config, fault)) && check_tls(config, fault);
}

void config_clear(Config *config) {
    for (const Option *option = OPTIONS; option < OPTIONS + OPTION_COUNT; option++)
        if (option->argument)
            g_free(*(char **)member(config, option));
    g_free(config->id);
    g_free(config->host);
    g_free(config->password);
    g_clear_pointer(&config->targets, g_ptr_array_unref);
}

void config_print_help(void) {
    puts("Usage: chime-mqtt --broker URL --name NAME [OPTION]...\n"
         "Joins one chimed to an MQTT broker, and through it to Home Assistant.\n");
    for (const Option *option = OPTIONS; option < OPTIONS + OPTION_COUNT; option++) {
        g_autofree char *usage = g_strjoin(" ", option->name, option->argument, NULL);
        printf("  --%-19s %s\n", usage, option->help);
    }
    puts("\nOnce it runs, try:  mosquitto_pub -h BROKER -t chime/all/ring -m rings=2");
}
