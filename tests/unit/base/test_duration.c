#include "unit.h"

#include "base/duration.h"
#include "base/units.h"

TEST(every_spelling_is_read) {
    static const struct {
        const char *text;
        int64_t ms;
    } CASES[] = {
        {"90s", 90000},
        {"4m", 240000},
        {"1h30m", 5400000},
        {"250ms", 250},
        {"2d", 172800000},
        {"10 minutes", 600000},
        {"1.5h", 5400000},
        {"1,5 h", 5400000},
        {".5s", 500},
        {"PT4M", 240000},
        {"P1DT1H0.5S", 90000500},
        {"P1W", 604800000},
        {" 1 Hour, and 5 MIN ", 3900000},
        {"4\u00a0min", 240000},
        {"1:30:00", 5400000},
        {"0:00:01.5", 1500},
        {"1h30", 5400000},
        {"1 hour 05", 3900000},
        {"2m30", 150000},
        {"in 2 hours", 7200000},
        {"2 hours from now", 7200000},
        {"5 min.", 300000},
        {"half an hour", 1800000},
        {"an hour and a half", 5400000},
        {"two and a half minutes", 150000},
        {"1 1/2 hours", 5400000},
        {"1\u00bd h", 5400000},
        {"three quarters of an hour", 2700000},
        {"twenty-five minutes", 1500000},
        {"2 and a quarter hours", 8100000},
        {"a quarter hour", 900000},
        {"a minute", 60000},
        {"0", 0},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        Fault fault;
        int64_t ns = -1;
        if (!duration_parse(CASES[i].text, &ns, &fault))
            fail_msg("%s", fault.detail);
        assert_int_equal(ns, CASES[i].ms * NS_PER_MS);
    }
}

TEST(unclear_durations_are_refused) {
    static const char *const CASES[] = {"",
                                        "m",
                                        "-4m",
                                        "1h75",
                                        "1d12",
                                        "1h 30 5",
                                        "PT1H30",
                                        "1:75:00",
                                        "half",
                                        "in",
                                        "5m half",
                                        "4 months",
                                        "P1M",
                                        "1m1m",
                                        "1:30",
                                        "1e3s",
                                        "1,000s",
                                        "1.2.3s",
                                        "40000d",
                                        "30s1h",
                                        "P",
                                        "one half hour",
                                        "one quarter hour",
                                        "3 quarter hours",
                                        "one 1/2 hour",
                                        "twenty twelve minutes",
                                        "thirty-ten s"};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        Fault fault;
        int64_t ns = 7;
        assert_false(duration_parse(CASES[i], &ns, &fault));
        assert_contains(fault.detail, "not a duration");
        assert_int_equal(ns, 7);
    }
}

TEST(a_bare_number_is_told_to_take_a_unit) {
    Fault fault;
    int64_t ns;
    assert_false(duration_parse("5", &ns, &fault));
    assert_contains(fault.detail, "5s or 5m");
}

TEST(formatting_reads_back_exactly) {
    assert_string_equal(duration_format(90 * NS_PER_MINUTE).text, "1h30m");
    assert_string_equal(duration_format(0).text, "0s");
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int i = 0; i < 1000; i++) {
        int64_t ns = (int64_t)g_rand_int(random) * g_rand_int_range(random, 1, 1000000), read;
        Fault fault;
        assert_true(duration_parse(duration_format(ns).text, &read, &fault));
        assert_int_equal(read, ns);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_is_read),
        cmocka_unit_test(unclear_durations_are_refused),
        cmocka_unit_test(a_bare_number_is_told_to_take_a_unit),
        cmocka_unit_test(formatting_reads_back_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
