#include "describe.h"

#include "score/builtin.h"

static Score *at_time(const char *name, int hour, int minute) {
    return builtin_score(name, hour * 3600 + minute * 60);
}

TEST(every_name_has_a_description_and_notes_all_day) {
    for (const char *const *name = BUILTIN_NAMES; *name; name++)
        for (int second = 0; second < 86400; second += 899) {
            g_autoptr(Score) score = builtin_score(*name, second);
            assert_true(score->note_count > 0 && strlen(builtin_description(*name)) > 0);
        }
    assert_null(builtin_score("nothing", 0));
    assert_null(builtin_description("nothing"));
    assert_true(builtin_is_bell("hour") && !builtin_is_bell("alarm") &&
                !builtin_is_bell("nothing"));
}

TEST(strokes_follow_the_time) {
    static const struct {
        const char *name;
        int hour, minute;
        size_t strokes;
    } CASES[] = {
        {"hour", 0, 0, 12},        {"hour", 1, 0, 1},         {"hour", 12, 0, 12},
        {"hour", 15, 59, 3},       {"hour", 23, 0, 11},       {"ships-bell", 0, 0, 8},
        {"ships-bell", 0, 30, 1},  {"ships-bell", 2, 45, 5},  {"ships-bell", 4, 0, 8},
        {"ships-bell", 4, 30, 1},  {"ships-bell", 23, 30, 7}, {"westminster", 0, 0, 16 + 12},
        {"westminster", 9, 29, 4},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_autoptr(Score) score = at_time(CASES[i].name, CASES[i].hour, CASES[i].minute);
        assert_int_equal(score->note_count, CASES[i].strokes);
    }
}

TEST(a_ships_bell_is_struck_in_pairs) {
    g_autoptr(Score) score = at_time("ships-bell", 1, 30);
    assert_score(score, "783.99/300 0/100 783.99/300 0/900 783.99/300");
}

#define CHANGE_1 " 415.3/700 369.99/700 329.63/700 246.94/1400"
#define CHANGE_2 " 329.63/700 415.3/700 369.99/700 246.94/1400"
#define CHANGE_3 " 329.63/700 369.99/700 415.3/700 329.63/1400"
#define CHANGE_4 " 415.3/700 329.63/700 369.99/700 246.94/1400"
#define CHANGE_5 " 246.94/700 369.99/700 415.3/700 329.63/1400"

TEST(westminster_rings_the_changes) {
    static const char *const QUARTERS[] = {
        CHANGE_2 CHANGE_3 CHANGE_4 CHANGE_5 " 0/1400 164.814/1200 0/800 164.814/1200",
        CHANGE_1,
        CHANGE_2 CHANGE_3,
        CHANGE_4 CHANGE_5 CHANGE_1,
    };
    for (int quarter = 0; quarter < 4; quarter++) {
        g_autoptr(Score) score = at_time("westminster", 14, 15 * quarter);
        assert_score(score, QUARTERS[quarter]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_name_has_a_description_and_notes_all_day),
        cmocka_unit_test(strokes_follow_the_time),
        cmocka_unit_test(a_ships_bell_is_struck_in_pairs),
        cmocka_unit_test(westminster_rings_the_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
