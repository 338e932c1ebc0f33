#include "unit.h"

#include "calendar/text_table.h"

TEST(rows_have_their_cells_and_lines) {
    static const char *const CASES[][2] = {
        {"Normal day\n\nPeriod\tStart\n1, 2\t8:30", "1<Normal day>3<Period><Start>4<1, 2><8:30>"},
        {"a;1,5\n;;\n# c\nb ; 2,5;", "1<a><1,5>4<b><2,5><>"},
        {"\"a,\"\"b\"\"\nc\", \"d\"\ne,f", "1<a,\"b\"\nc><d>3<e><f>"},
        {"\"a,5\" disk\nb,c # d,e", "1<\"a><5\" disk>2<b><c # d,e>"},
        {"sep=,\na;b,c;d", "2<a;b><c;d>"},
        {"|a|b|\n|-|:-:|\n|1|2|", "1<><a><b><>3<><1><2><>"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_auto(TextTable) table = text_table_open(CASES[i][0]);
        g_autoptr(GString) seen = g_string_new(NULL);
        while (text_table_next(&table)) {
            g_string_append_printf(seen, "%d", table.line);
            for (int column = 0; column < (int)table.cells->len; column++)
                g_string_append_printf(seen, "<%s>", text_table_cell(&table, column));
        }
        assert_string_equal(seen->str, CASES[i][1]);
    }
}

TEST(a_header_names_columns_in_any_style) {
    g_auto(TextTable) table = text_table_open("Start date,START_TIME,endTime,Room (if any)");
    assert_true(text_table_next(&table));
    assert_int_equal(text_table_column(&table, "start begin", "time"), 1);
    assert_int_equal(text_table_column(&table, "end", "time"), 2);
    assert_int_equal(text_table_column(&table, "room", ""), 3);
    assert_int_equal(text_table_column(&table, "label", "time"), NO_COLUMN);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_have_their_cells_and_lines),
        cmocka_unit_test(a_header_names_columns_in_any_style),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
