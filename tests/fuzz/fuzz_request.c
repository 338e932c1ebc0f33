// A request's body or query, and each field in it read as every type.
#include "fuzz.h"

#include "base/fields.h"
#include "http/form.h"

static void check_typed(const cJSON *fields, const char *name) {
    static const char *const CHOICES[] = {"low", "high", NULL};
    double number = 0;
    int integer = 0, choice = 0;
    int64_t duration_ns = 0;
    bool flag = false;
    g_autofree char *text = NULL;
    g_auto(GStrv) items = NULL;
    fuzz_ok(fields_number(fields, name, -1, 1e6, &number, fuzz_fault()));
    CHECK(number >= -1 && number <= 1e6);
    fuzz_ok(fields_integer(fields, name, -5, G_MAXINT, &integer, fuzz_fault()));
    CHECK(integer >= -5);
    fuzz_ok(fields_bool(fields, name, &flag, fuzz_fault()));
    fuzz_ok(fields_duration(fields, name, 0, NS_PER_DAY, &duration_ns, fuzz_fault()));
    CHECK(duration_ns >= 0 && duration_ns <= NS_PER_DAY);
    fuzz_ok(fields_choice(fields, name, CHOICES, &choice, fuzz_fault()));
    CHECK(choice == 0 || choice == 1);
    fuzz_ok(fields_text(fields, name, 20, &text, fuzz_fault()));
    CHECK(!text || g_utf8_strlen(text, -1) <= 20);
    fuzz_ok(fields_list(fields, name, &items, fuzz_fault()));
    for (char **item = items; item && *item; item++)
        CHECK(**item && g_utf8_validate(*item, -1, NULL));
}

static void check_fields(const cJSON *fields) {
    g_autofree char *printed = cJSON_PrintUnformatted(fields);
    CHECK(g_utf8_validate(printed, -1, NULL));
    fuzz_ok(fields_check_names(fields, "hz ms tune volume ring_for", fuzz_fault()));
    fuzz_ok(fields_at_most_one(fields, "hz note", NULL, fuzz_fault()));
    for (const cJSON *field = fields->child; field; field = field->next)
        check_typed(fields, field->string);
}

void fuzz_one(const uint8_t *data, size_t size) {
    static const char *const TYPES[] = {NULL, "text/plain", "application/json"};
    const Route route = {
        .fields = "hz ms tune days ", .lists = "days ", .main_text = size % 2 ? "tune" : NULL};
    g_autoptr(cJSON) body = cJSON_CreateObject();
    if (fuzz_ok(form_read_body(data, size, TYPES[size % 3], &route, NULL, body, fuzz_fault())))
        check_fields(body);

    g_autofree char *query = g_strndup((const char *)data, size);
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    if (fuzz_ok(form_read(query, &route, NULL, fields, fuzz_fault())))
        check_fields(fields);
}
