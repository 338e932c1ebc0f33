// The OpenAPI file and the route tables name the same routes, fields and guards.
#include "unit.h"

#include "base/text.h"
#include "resources/routes.h"

static cJSON *document;

static const cJSON *resolve(const cJSON *node) {
    const char *reference = json_get_text(node, "$ref");
    if (!reference)
        return node;
    g_auto(GStrv) steps = g_strsplit(reference + strlen("#/"), "/", -1);
    node = document;
    for (char **step = steps; *step; step++)
        node = json_get(node, *step);
    assert_non_null(node);
    return node;
}

// Those that only a reply holds may be taken or not.
static void add_properties(const cJSON *schema, GString *all, GString *writable) {
    schema = resolve(schema);
    const cJSON *each;
    cJSON_ArrayForEach (each, json_get(schema, "allOf"))
        add_properties(each, all, writable);
    cJSON_ArrayForEach (each, json_get(schema, "properties")) {
        g_string_append_printf(all, "%s ", each->string);
        if (!json_get(each, "readOnly"))
            g_string_append_printf(writable, "%s ", each->string);
    }
}

static void assert_all_among(const Route *route, const char *names, const char *among,
                             const char *where) {
    g_auto(GStrv) words = g_strsplit(names, " ", -1);
    for (char **word = words; *word; word++)
        if (**word && !text_has_word(among, *word))
            fail_msg("%s %s: '%s' is missing from %s", route->method, route->path, *word, where);
}

static void check_route(const Route *route) {
    g_autofree char *method = g_ascii_strdown(route->method, -1);
    const cJSON *operation = json_get(json_get(json_get(document, "paths"), route->path), method);
    if (!operation)
        fail_msg("%s %s is missing from openapi.json", route->method, route->path);
    const cJSON *security = json_get(operation, "security");
    assert_int_equal(!security         ? GUARD_TOKEN
                     : security->child ? GUARD_TRIGGER
                                       : GUARD_OPEN,
                     route->guard);

    g_autoptr(GString) all = g_string_new(""), writable = g_string_new("");
    const cJSON *parameter;
    cJSON_ArrayForEach (parameter, json_get(operation, "parameters")) {
        if (g_str_equal(json_get_text(parameter, "in"), "query"))
            g_string_append_printf(writable, "%s ", json_get_text(parameter, "name"));
    }
    g_string_assign(all, writable->str);
    const cJSON *content = json_get(json_get(operation, "requestBody"), "content");
    bool body_is_fields = route->fields || !route->upload_mib;
    if (body_is_fields)
        add_properties(json_get(json_get(content, "application/json"), "schema"), all, writable);
    assert_all_among(route, route->fields ? route->fields : "", all->str, "openapi.json");
    assert_all_among(route, writable->str, route->fields ? route->fields : "", "the route table");
    assert_int_equal(!route->main_text, !json_get(content, "text/plain"));
}

TEST(every_route_and_field_is_described) {
    for (const Route *const *table = ROUTE_TABLES; *table; table++)
        for (const Route *route = *table; route->path; route++)
            check_route(route);
}

TEST(everything_described_is_served) {
    const cJSON *path, *operation;
    cJSON_ArrayForEach (path, json_get(document, "paths"))
        cJSON_ArrayForEach (operation, path) {
            if (g_str_equal(operation->string, "parameters"))
                continue;
            g_autofree char *method = g_ascii_strup(operation->string, -1), *name = NULL;
            g_autoptr(GString) allow = g_string_new("");
            Fault fault;
            const Route *route = routes_find(method, path->string, &name, allow, &fault);
            assert_string_equal(route ? route->path : fault.detail, path->string);
        }
}

int main(void) {
    g_autofree char *text = NULL;
    Fault fault;
    if (!g_file_get_contents(SOURCE_DIR "/api/openapi.json", &text, NULL, NULL) ||
        !(document = json_parse(text, &fault)))
        return 1;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_route_and_field_is_described),
        cmocka_unit_test(everything_described_is_served),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    cJSON_Delete(document);
    return failures;
}
