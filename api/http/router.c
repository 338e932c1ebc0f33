#include "http/router.h"

#include "base/text.h"
#include "http/form.h"

#include <string.h>

typedef struct {
    const char *start;
    size_t size;
} Span;

// One trailing slash makes no difference.
static bool path_matches(const char *pattern, const char *path, Span *name) {
    *name = (Span){0};
    while (*pattern) {
        if (*pattern == '{') {
            *name = (Span){path, strcspn(path, "/")};
            if (!name->size)
                return false;
            path += name->size;
            pattern = strchr(pattern, '}') + 1;
        } else if (*pattern++ != *path++) {
            return false;
        }
    }
    return !path[*path == '/'];
}

static bool serves_head(const Route *route) {
    return g_str_equal(route->method, "GET") && route->guard != GUARD_TRIGGER;
}

static void refuse_path(const Route *routes, const char *path, Fault *fault) {
    g_autoptr(GPtrArray) paths = g_ptr_array_new();
    for (const Route *route = routes; route->path; route++)
        g_ptr_array_add(paths, (char *)route->path);
    g_ptr_array_add(paths, NULL);
    g_autofree char *hint = text_suggest(path, (const char *const *)paths->pdata);
    fault_set(fault, FAULT_NOT_FOUND, "there is no route %.100s%s", path,
              *hint ? hint : "; /openapi.json lists them all");
}

Guard router_guard_of(const Route *routes, const char *path) {
    for (const Route *route = routes; route->path; route++)
        if (route->guard == GUARD_TRIGGER && !strncmp(path, route->path, strcspn(route->path, "{")))
            return GUARD_TRIGGER;
    return GUARD_TOKEN;
}

const Route *router_find(const Route *routes, const char *method, const char *path, char **name,
                         GString *allow, Fault *fault) {
    for (const Route *route = routes; route->path; route++) {
        Span span;
        if (!path_matches(route->path, path, &span))
            continue;
        if (g_str_equal(method, route->method) ||
            (g_str_equal(method, "HEAD") && serves_head(route))) {
            if (span.size && !(*name = form_unescape(span.start, span.size, false, fault)))
                return NULL;
            return route;
        }
        if (!strstr(allow->str, route->method))
            g_string_append_printf(allow, "%s%s%s", allow->len ? ", " : "", route->method,
                                   serves_head(route) ? ", HEAD" : "");
    }
    if (allow->len)
        fault_set(fault, FAULT_NOT_ALLOWED,
                  "%.100s does not take %.20s; use %s (with curl, add -X and the method)", path,
                  method, allow->str);
    else
        refuse_path(routes, path, fault);
    return NULL;
}
