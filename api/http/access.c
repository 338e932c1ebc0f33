#include "http/access.h"

#include "base/text.h"

#include <string.h>

typedef struct {
    bool set;
    uint8_t bytes[32];
} Digest;

struct Access {
    Digest token, trigger_token, read_token;
    GStrv allowed_hosts; // borrowed; may be NULL
};

static Digest digest_of(const char *token) {
    Digest digest = {.set = true};
    g_autoptr(GChecksum) checksum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(checksum, (const guchar *)token, -1);
    g_checksum_get_digest(checksum, digest.bytes, &(gsize){sizeof digest.bytes});
    return digest;
}

static bool same_digest(const Digest *a, const Digest *b) {
    volatile uint8_t difference = 0;
    for (size_t i = 0; i < sizeof a->bytes; i++)
        difference |= a->bytes[i] ^ b->bytes[i];
    return a->set && b->set && !difference;
}

static bool read_token(const char *path, Digest *digest, Fault *fault) {
    if (!path)
        return true;
    g_autofree char *token = config_read_file(path, fault);
    if (!token)
        return false;
    if (!text_is_token(g_strstrip(token)))
        return fault_invalid(
            fault, NULL,
            "%s must hold one token: a single word of ASCII, such as `openssl rand "
            "-hex 16` prints",
            path);
    *digest = digest_of(token);
    return true;
}

static bool check_tokens(const Access *access, Fault *fault) {
    if (same_digest(&access->token, &access->trigger_token))
        return fault_invalid(fault, NULL,
                             "the trigger token is the same as the token; give it its own");
    if (same_digest(&access->read_token, &access->token) ||
        same_digest(&access->read_token, &access->trigger_token))
        return fault_invalid(fault, NULL,
                             "the read token is the same as another token; give it its own");
    return !access->read_token.set || access->token.set ||
           fault_invalid(fault, NULL,
                         "read-token-file needs token-file: without that, anyone can change "
                         "anything");
}

Access *access_new(const Config *config, Fault *fault) {
    Access access = {.allowed_hosts = config->allow_host};
    if (!read_token(config->token_file, &access.token, fault) ||
        !read_token(config->trigger_token_file, &access.trigger_token, fault) ||
        !read_token(config->read_token_file, &access.read_token, fault) ||
        !check_tokens(&access, fault))
        return NULL;
    return g_memdup2(&access, sizeof access);
}

void access_free(Access *access) {
    g_free(access);
}

static bool is_own_origin(const char *origin, const char *host) {
    const char *authority = strstr(origin, "://");
    return authority && host && !g_ascii_strcasecmp(authority + strlen("://"), host);
}

// An address is never foreign: a rebinding attack needs a name.
static bool is_own_host(const Access *access, const char *host) {
    if (!host || *host == '[' || strspn(host, G_CSET_DIGITS ".") == strcspn(host, ":"))
        return true;
    g_autofree char *name = g_ascii_strdown(host, (gssize)strcspn(host, ":"));
    if (g_str_has_suffix(name, "."))
        name[strlen(name) - 1] = '\0';
    if (g_str_equal(name, "localhost") || g_str_has_suffix(name, ".localhost"))
        return true;
    for (char **allowed = access->allowed_hosts; allowed && *allowed; allowed++)
        if (!g_ascii_strcasecmp(name, *allowed))
            return true;
    if (g_str_has_suffix(name, ".local"))
        name[strlen(name) - strlen(".local")] = '\0';
    return !g_ascii_strcasecmp(name, g_get_host_name());
}

static char *token_in_header(const char *authorization) {
    size_t scheme_size = strcspn(authorization, " ");
    g_autofree char *scheme = g_ascii_strdown(authorization, (gssize)scheme_size);
    g_autofree char *value = g_strstrip(g_strdup(authorization + scheme_size));
    if (g_str_equal(scheme, "bearer"))
        return g_steal_pointer(&value);
    if (!g_str_equal(scheme, "basic"))
        return NULL;
    gsize size;
    g_autofree guchar *decoded = g_base64_decode(value, &size);
    const guchar *colon = size ? memchr(decoded, ':', size) : NULL;
    return colon ? g_strndup((const char *)colon + 1, size - (gsize)(colon + 1 - decoded)) : NULL;
}

static Digest digest_of_header(const char *authorization) {
    g_autofree char *token = authorization ? token_in_header(authorization) : NULL;
    return token ? digest_of(token) : (Digest){0};
}

// A token has no spaces, so one in a query was a "+".
static Digest digest_of_query(const char *given) {
    g_autofree char *token = g_strdup(given);
    return token ? digest_of(g_strdelimit(token, " ", '+')) : (Digest){0};
}

// Either place will do, since a sender may fill the other with a secret of its own.
static bool check_trigger(const Access *access, Credentials credentials, Fault *fault) {
    if (!access->token.set && !access->trigger_token.set)
        return fault_set(fault, FAULT_FORBIDDEN,
                         "a trigger URL always needs a token, and none is set; start chimed with "
                         "--trigger-token-file");
    Digest given[] = {digest_of_query(credentials.query_token),
                      digest_of_header(credentials.authorization)};
    for (size_t i = 0; i < G_N_ELEMENTS(given); i++)
        if (same_digest(&given[i], &access->token) ||
            same_digest(&given[i], &access->trigger_token))
            return true;
    return fault_set(fault, FAULT_UNAUTHORIZED,
                     "%s; end the URL with ?token= and the trigger token",
                     given[0].set || given[1].set ? "the token is wrong" : "this needs a token");
}

static bool check_token(const Access *access, Guard guard, Credentials credentials, Fault *fault) {
    Digest given = digest_of_header(credentials.authorization);
    bool reads = same_digest(&given, &access->read_token);
    if (same_digest(&given, &access->token) || (reads && guard == GUARD_READ))
        return true;
    const char *cause = given.set ? "the token is wrong" : "this needs a token";
    if (reads)
        cause = "the read token opens /v1/status, /v1/events and /metrics alone";
    else if (same_digest(&given, &access->trigger_token))
        cause = "the trigger token opens /v1/trigger/ alone";
    return fault_set(fault, FAULT_UNAUTHORIZED,
                     "%s; send 'Authorization: Bearer TOKEN' or use curl -u :TOKEN, with the "
                     "daemon's token (the package keeps it in /etc/chimed/token)",
                     cause);
}

bool access_check(const Access *access, Guard guard, Credentials credentials, Fault *fault) {
    if (credentials.origin && !is_own_origin(credentials.origin, credentials.host))
        return fault_set(
            fault, FAULT_FORBIDDEN,
            "the Origin '%.80s' is foreign; only the daemon's own page may call it from "
            "a browser",
            credentials.origin);
    if (guard == GUARD_TRIGGER)
        return check_trigger(access, credentials, fault);
    if (access->token.set)
        return guard == GUARD_OPEN || check_token(access, guard, credentials, fault);
    return is_own_host(access, credentials.host) ||
           fault_set(
               fault, FAULT_FORBIDDEN,
               "the Host '%.80s' is foreign, and no token is set; use this machine's address, "
               "set a token, or start chimed with --allow-host",
               credentials.host);
}
