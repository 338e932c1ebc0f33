#include "rule_checks.h"
#include "unit.h"

#include "base/units.h"
#include "base/zone.h"

TEST(a_zone_is_opened_by_its_name_in_any_case) {
    static const char *const CASES[][2] = {{"Europe/Berlin", "Europe/Berlin"},
                                           {" EUROPE/berlin ", "Europe/Berlin"},
                                           {"America/New York", "America/New_York"},
                                           {"Etc/GMT 5", "Etc/GMT+5"},
                                           {"utc", "UTC"}};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        Fault fault;
        g_autofree char *spelt = NULL;
        g_autoptr(GTimeZone) zone = zone_open_spelt(CASES[i][0], &spelt, &fault);
        assert_non_null(zone);
        assert_string_equal(spelt, CASES[i][1]);
    }
}

TEST(nothing_but_a_name_opens_a_zone) {
    static const char *const CASES[] = {
        "",        "UTC+2",     "+01:00",        "AAA3BBB,M3.2.0,M11.1.0", "/etc/localtime",
        "Europe",  "localtime", "leapseconds",   "Europe/../UTC",          "right/UTC",
        "Europe/", "zone.tab",  "Europe//Berlin"};
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        Fault fault;
        assert_null(zone_open(CASES[i], &fault));
        assert_contains(fault.detail, "unknown time zone");
    }
}

TEST(a_city_suggests_its_zone) {
    Fault fault;
    assert_null(zone_open("new york", &fault));
    assert_contains(fault.detail, "'America/New_York'");
    static const char *const NO_CITY[] = {"GMT-5", "gmt 5", "UTC+2", "Etc/UTC-5", "PST"};
    for (size_t i = 0; i < G_N_ELEMENTS(NO_CITY); i++) {
        assert_null(zone_open(NO_CITY[i], &fault));
        assert_contains(fault.detail, "name of a city");
    }
}

TEST(ireland_is_right_past_its_listed_changes) {
    Fault fault;
    g_autoptr(GTimeZone) zone = zone_open("Europe/Dublin", &fault);
    int64_t winter_s = test_instant("2040-01-01") / NS_PER_S;
    int64_t spring_s = zone_next_change_s(zone, winter_s);
    assert_int_equal(zone_offset_s(zone, winter_s), 0);
    assert_int_equal(zone_next_change_s(zone, test_instant("2038-01-01") / NS_PER_S) * NS_PER_S,
                     test_instant("2038-03-28T01:00Z"));
    assert_int_equal(spring_s * NS_PER_S, test_instant("2040-03-25T01:00Z"));
    assert_int_equal(zone_offset_s(zone, spring_s), 3600);
    assert_int_equal(zone_next_change_s(zone, spring_s) * NS_PER_S,
                     test_instant("2040-10-28T01:00Z"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_zone_is_opened_by_its_name_in_any_case),
        cmocka_unit_test(nothing_but_a_name_opens_a_zone),
        cmocka_unit_test(a_city_suggests_its_zone),
        cmocka_unit_test(ireland_is_right_past_its_listed_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
