#include "resources/routes.h"

#include "base/text.h"
#include "http/form.h"

#include <string.h>

const Route *const ROUTE_TABLES[] = {
    pc_routes,     playback_routes, play_routes,     status_routes, alarm_routes,
    sound_routes,  calendar_routes, settings_routes, feed_routes,   history_routes,
    backup_routes, metrics_routes,  openapi_routes,  page_routes,   NULL};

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

static void refuse_path(const char *path, Fault *fault) {
    g_autoptr(GPtrArray) paths = g_ptr_array_new();
    for (const Route *const *table = ROUTE_TABLES; *table; table++)
        for (const Route *route = *table; route->path; route++)
            g_ptr_array_add(paths, (char *)route->path);
    g_ptr_array_add(paths, NULL);
    g_autofree char *hint = text_suggest(path, (const char *const *)paths->pdata);
    fault_set(fault, FAULT_NOT_FOUND, "there is no route %.100s%s", path,
              *hint ? hint : "; /openapi.json lists them all");
}

Guard routes_guard_of(const char *path) {
    return g_str_has_prefix(path, "/v1/trigger/") ? GUARD_TRIGGER : GUARD_TOKEN;
}

const Route *routes_find(const char *method, const char *path, char **name, GString *allow,
                         Fault *fault) {
    for (const Route *const *table = ROUTE_TABLES; *table; table++)
        for (const Route *route = *table; route->path; route++) {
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
        refuse_path(path, fault);
    return NULL;
}
