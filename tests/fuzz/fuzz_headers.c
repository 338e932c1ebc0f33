// A request's head, one part a line: method, path, Host, Authorization, ?token= and Origin.
#include "fuzz.h"

#include "http/access.h"
#include "resources/api.h"

#include <stdio.h>
#include <sys/mman.h>

#define TOKEN "s3cret+token"
#define READ_TOKEN "only-reads"

enum { METHOD, PATH, HOST, AUTHORIZATION, QUERY_TOKEN, ORIGIN, PARTS };

static Access *without_token, *with_token;

// Gives its path. It stays open.
static char *file_with(const char *token) {
    int fd = memfd_create("token", 0);
    CHECK(dprintf(fd, "%s\n", token) > 0);
    return g_strdup_printf("/proc/self/fd/%d", fd);
}

static void set_up(void) {
    static char *hosts[] = {"bell.example", NULL};
    g_autofree char *path = file_with(TOKEN), *read_path = file_with(READ_TOKEN);
    Fault fault;
    CHECK_OK(without_token = access_new(&(Config){.allow_host = hosts}, &fault), fault);
    CHECK_OK(with_token =
                 access_new(&(Config){.token_file = path, .read_token_file = read_path}, &fault),
             fault);
}

static bool holds(const char *header, const char *token) {
    if (!header)
        return false;
    gsize size;
    g_autofree guchar *decoded = g_base64_decode(header + strcspn(header, " "), &size);
    return strstr(header, token) || memmem(decoded, size, token, strlen(token));
}

static void check_access(Guard guard, Credentials given) {
    bool open = fuzz_ok(access_check(without_token, guard, given, fuzz_fault()));
    CHECK(!open || guard != GUARD_TRIGGER);
    if (!fuzz_ok(access_check(with_token, guard, given, fuzz_fault())))
        return;
    CHECK(!given.origin || (given.host && strcasestr(given.origin, given.host)));
    bool in_query = guard == GUARD_TRIGGER && given.query_token &&
                    g_pattern_match_simple("s3cret?token", given.query_token);
    CHECK(guard == GUARD_OPEN || in_query || holds(given.authorization, TOKEN) ||
          (guard == GUARD_READ && holds(given.authorization, READ_TOKEN)));
}

void fuzz_one(const uint8_t *data, size_t size) {
    if (!with_token)
        set_up();
    g_autofree char *head = g_strndup((const char *)data, size);
    g_auto(GStrv) lines = g_strsplit(head, "\n", PARTS);
    const char *parts[PARTS] = {"", ""};
    for (int i = 0; lines[i]; i++)
        if (*lines[i])
            parts[i] = lines[i];

    g_autofree char *name = NULL;
    g_autoptr(GString) allow = g_string_new(NULL);
    const Route *route =
        router_find(API_ROUTES, parts[METHOD], parts[PATH], &name, allow, fuzz_fault());
    if (fuzz_ok(route))
        CHECK(strchr(route->path, '{') ? name && g_utf8_validate(name, -1, NULL) : !name);
    check_access(
        route ? route->guard : GUARD_TOKEN,
        (Credentials){parts[HOST], parts[ORIGIN], parts[AUTHORIZATION], parts[QUERY_TOKEN]});
}
