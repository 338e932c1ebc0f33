#include "unit.h"

#include "base/fields.h"

// The caller frees it.
static char *ones(const char *before, int count, const char *after) {
    GString *text = g_string_new(before);
    for (int i = 0; i < count; i++)
        g_string_append(text, i ? ",1" : "1");
    return g_string_free(g_string_append(text, after), false);
}

TEST(values_are_counted_outside_strings) {
    g_autofree char *most = ones("[", JSON_MAX_VALUES, "]");
    g_autofree char *quoted = ones("[\"", JSON_MAX_VALUES + 1, "\"]");
    g_autofree char *too_many = ones("[", JSON_MAX_VALUES + 1, "]");
    Fault fault;
    g_autoptr(cJSON) list = json_parse(most, &fault);
    assert_int_equal(cJSON_GetArraySize(list), JSON_MAX_VALUES);
    g_autoptr(cJSON) text = json_parse(quoted, &fault);
    assert_non_null(text);
    assert_null(json_parse(too_many, &fault));
    assert_int_equal(fault.kind, FAULT_TOO_LARGE);
    assert_contains(fault.detail, "limit of 100000 values");
}

TEST(a_name_is_repeated_only_within_one_object) {
    Fault fault;
    g_autoptr(cJSON) json = json_parse("{\"Ab\":{\"Ab\":1},\"BA\":[{\"Ab\":1}]}", &fault);
    assert_non_null(json);
    assert_null(json_parse("[{\"b\":1,\"c\":1,\"a\":1,\"b\":2}]", &fault));
    assert_string_equal(fault.field, "b");
}

TEST(a_list_has_a_limit_in_either_form) {
    static const char *const FORMS[][2] = {{"{\"days\":[", "]}"}, {"{\"days\":\"", "\"}"}};
    for (size_t i = 0; i < G_N_ELEMENTS(FORMS); i++)
        for (int over = 0; over <= 1; over++) {
            g_autofree char *text = ones(FORMS[i][0], FIELDS_MAX_ITEMS + over, FORMS[i][1]);
            Fault fault;
            g_autoptr(cJSON) fields = json_parse(text, &fault);
            g_auto(GStrv) items = NULL;
            assert_int_equal(fields_list(fields, "days", &items, &fault), !over);
            if (over)
                assert_contains(fault.detail, "days has more than the limit of 1000 items");
            else
                assert_int_equal(g_strv_length(items), FIELDS_MAX_ITEMS);
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_counted_outside_strings),
        cmocka_unit_test(a_name_is_repeated_only_within_one_object),
        cmocka_unit_test(a_list_has_a_limit_in_either_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
