#include "rule_checks.h"
#include "unit.h"

#include "base/civil.h"
#include "base/units.h"
#include "base/zone.h"

// Each expected time is the start of an RFC 3339 instant in the rule's zone, or "never".
static void expect(const char *json, const char *after, const char *times) {
    g_auto(Rule) rule = test_rule(json);
    g_auto(GStrv) expected = g_strsplit(times, " ", -1);
    GTimeZone *zone = rule_zone(&rule, test_context()->host_zone);
    int64_t unix_ns = test_instant(after);
    for (GStrv each = expected; *each; each++) {
        unix_ns = rule_next_ns(&rule, test_context(), unix_ns);
        InstantText got = unix_ns == NEVER ? (InstantText){"never"} : zone_format(zone, unix_ns);
        if (!g_str_has_prefix(got.text, *each))
            fail_msg("%s gave %s, not %s", json, got.text, *each);
    }
}

TEST(a_daily_time_keeps_to_the_wall_clock_through_dst) {
    expect("{'at':'06:00','days':'daily'}", "2027-03-27 12:00",
           "2027-03-28T06:00:00+02:00 2027-03-29T06:00:00+02:00");
    expect("{'at':'06:00','days':'daily'}", "2027-10-30 12:00",
           "2027-10-31T06:00:00+01:00 2027-11-01T06:00:00+01:00");
}

TEST(a_skipped_time_rings_once_after_the_gap) {
    expect("{'at':'02:30','days':'daily'}", "2027-03-27 12:00",
           "2027-03-28T03:00:00+02:00 2027-03-29T02:30:00+02:00");
    expect("{'cron':'30 2,6 * * *'}", "2027-03-27 12:00", "2027-03-28T03:00:00 2027-03-28T06:30");
    expect("{'cron':'*/20 2,3 * * *'}", "2027-03-27 12:00", "2027-03-28T03:00 2027-03-28T03:20");
    expect("{'bcd':'02FFFF'}", "2027-03-27 12:00", "2027-03-28T03:00:00 2027-03-29T02:00:00");
    expect("{'bcd':'021500','tz':'Australia/Lord_Howe'}", "2027-10-02T00:00Z",
           "2027-10-03T02:30:00+11:00 2027-10-04T02:15");
    expect("{'bcd':'013000','tz':'Antarctica/Troll'}", "2027-03-27T12:00Z",
           "2027-03-28T03:00:00+02:00 2027-03-29T01:30");
    expect("{'bcd':'070000','tz':'Pacific/Apia'}", "2011-12-29T00:00Z",
           "2011-12-29T07:00:00-10:00 2011-12-31T00:00:00+14:00 2011-12-31T07:00");
}

TEST(a_repeated_time_rings_the_first_time) {
    expect("{'at':'02:30','days':'daily'}", "2027-10-30 12:00",
           "2027-10-31T02:30:00+02:00 2027-11-01T02:30");
    expect("{'at':'02:30','days':'daily'}", "2027-10-31T02:10+01:00", "2027-11-01T02:30");
    expect("{'bcd':'02FFFF'}", "2027-10-31T02:59:58+02:00",
           "2027-10-31T02:59:59+02:00 2027-11-01T02:00:00");
    expect("{'bcd':'013000','tz':'Europe/Dublin'}", "2040-10-27T12:00Z",
           "2040-10-28T01:30:00+01:00 2040-10-29T01:30:00+00:00");
}

TEST(a_wildcard_hour_follows_the_wall_clock) {
    expect("{'cron':'*/15 * * * *'}", "2027-10-31T02:40+02:00",
           "2027-10-31T02:45:00+02:00 2027-10-31T02:00:00+01:00 2027-10-31T02:15:00+01:00");
    expect("{'cron':'30 * * * *'}", "2027-03-28 01:00", "2027-03-28T01:30 2027-03-28T03:30");
    expect("{'bcd':'FFFFFF'}", "2027-10-31T02:59:58.5+02:00",
           "2027-10-31T02:59:59+02:00 2027-10-31T02:00:00+01:00");
    expect("{'cron':'0 */2 31 10 *'}", "2027-01-01",
           "2027-10-31T00:00 2027-10-31T02:00:00+02:00 2027-10-31T02:00:00+01:00 2027-10-31T04");
}

TEST(cron_means_what_crontab_means) {
    expect("{'cron':'0 9 13 * fri'}", "2027-03-10", "2027-03-12 2027-03-13 2027-03-19");
    expect("{'cron':'0 9 */2 * fri'}", "2027-03-01", "2027-03-05 2027-03-19 2027-04-09");
    expect("{'cron':'0 9 1-31 * fri'}", "2027-03-01", "2027-03-01 2027-03-02");
    expect("{'cron':'0 9 13 * */5'}", "2027-03-01", "2027-06-13 2027-08-13");
    expect("{'cron':'0 9 * * 7'}", "2027-03-01", "2027-03-07 2027-03-14");
    expect("{'cron':'0 9 * * SAT-MON'}", "2027-03-02",
           "2027-03-06 2027-03-07 2027-03-08 2027-03-13");
    expect("{'cron':'5/25 9-17/8 1 dec-jan *'}", "2027-12-01 09:10",
           "2027-12-01T09:30 2027-12-01T09:55 2027-12-01T17:05");
    expect("{'cron':'0 0 31 * *'}", "2027-04-01", "2027-05-31 2027-07-31 2027-08-31");
    expect("{'cron':'0 0 29 2 *'}", "2095-01-01", "2096-02-29 2104-02-29");
    expect("{'cron':'@weekly'}", "2027-03-01", "2027-03-07T00:00 2027-03-14T00:00");
    expect("{'cron':'@yearly'}", "2198-06-01", "2199-01-01 never");
}

TEST(bcd_matches_as_the_rtc_does) {
    expect("{'bcd':'150330'}", "2027-03-01 15:03:30", "2027-03-02T15:03:30");
    expect("{'bcd':'c0ff30'}", "2027-03-01 23:59", "2027-03-01T23:59:30 2027-03-02T00:00:30");
    expect("{'bcd':'0730FF','days':'sat'}", "2027-03-06 07:30:58",
           "2027-03-06T07:30:59 2027-03-13T07:30:00");
}

TEST(dates_and_calendars_narrow_a_rule) {
    expect("{'bcd':'235959','from':'2027-03-05','until':'2027-03-06','tz':'Pacific/Kiritimati'}",
           "2020-01-01", "2027-03-05T23:59:59 2027-03-06T23:59:59 never");
    expect("{'at':'7am','days':'mon-fri','except':'holidays'}", "2027-03-01",
           "2027-03-01 2027-03-05 2027-03-08");
    expect("{'at':'7am','days':'daily','only':'holidays,exams'}", "2027-03-03 12:00",
           "2027-03-04 2027-03-09 never");
    expect("{'cron':'@daily','only':'exams','except':'holidays'}", "2027-01-01",
           "2027-03-09 never");
    expect("{'bcd':'FFFFFF','except':'always'}", "2027-01-01", "never");
    expect("{'cron':'@daily','except':'gone'}", "2027-01-01", "2027-01-02");
}

TEST(only_rules_without_a_zone_or_offset_follow_the_host) {
    static const char *const CASES[][2] = {
        {"{'at':'7:30am'}", "2027-03-02T07:30Z"},
        {"{'at':'7:30am','days':'tue'}", "2027-03-02T07:30Z"},
        {"{'at':'7:30am','tz':'Europe/Berlin'}", "2027-03-02T06:30Z"},
        {"{'at':'2027-03-02T07:30+01:00'}", "2027-03-02T06:30Z"},
    };
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_auto(Rule) rule = test_rule(CASES[i][0]);
        assert_int_equal(
            rule_next_ns(&rule, &(RuleContext){.host_zone = utc}, test_instant(MONDAY_MORNING)),
            test_instant(CASES[i][1]));
    }
}

TEST(a_one_off_occurs_once_and_a_countdown_has_no_occurrence) {
    expect("{'at':'tomorrow 7am'}", "2020-01-01", "2027-03-02T07:00:00 never");
    expect("{'in':'4m'}", "2020-01-01", "never");
}

TEST(the_latest_in_a_window_is_found_however_many_there_are) {
    static const char *const CASES[][4] = {
        {"{'bcd':'FFFFFF'}", "1970-01-02", "2098-01-01 12:00:00.9", "2098-01-01 12:00"},
        {"{'cron':'0 7 * * mon'}", "2020-01-01", "2027-03-07", "2027-03-01 07:00"},
        {"{'cron':'0 7 * * mon'}", "2027-03-01 07:00", "2027-03-07", NULL},
        {"{'at':'noon'}", "2027-03-01", "2027-03-01 12:00", "2027-03-01 12:00"},
        {"{'at':'noon'}", "2027-03-01", "2027-03-01 11:59:59.9", NULL},
        {"{'bcd':'FFFFFF'}", "2027-03-02", "2027-03-01", NULL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_auto(Rule) rule = test_rule(CASES[i][0]);
        assert_int_equal(rule_latest_ns(&rule, test_context(), test_instant(CASES[i][1]),
                                        test_instant(CASES[i][2])),
                         CASES[i][3] ? test_instant(CASES[i][3]) : NEVER);
    }
}

TEST(a_rule_says_which_days_it_picks) {
    // The days of March 2027.
    static const char *const CASES[][2] = {
        {"{'at':'24:00','days':'tue','every':'2w','except':'holidays'}", " 16 30"},
        {"{'at':'sunset','every':'9d','from':'Mar 3','until':'Mar 29'}", " 3 12 21"},
        {"{'at':'7am','days':'2nd tue,last day'}", " 9 31"},
        {"{'cron':'@daily','only':'exams'}", " 3 9"},
        {"{'at':'7am'}", ""},
    };
    int first_day = (int)civil_day_number(2027, 3, 1);
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        g_auto(Rule) rule = test_rule(CASES[i][0]);
        g_autoptr(GString) picked = g_string_new(NULL);
        for (int day = 0; day < 31; day++)
            if (rule_picks_day(&rule, test_context(), first_day + day))
                g_string_append_printf(picked, " %d", day + 1);
        assert_string_equal(picked->str, CASES[i][1]);
    }
}

static bool shows(const Pattern *pattern, int64_t local_s) {
    Civil civil = civil_from_seconds(local_s);
    return pattern->minutes >> civil.minute & pattern->hours >> civil.hour &
           pattern->weekdays >> civil.weekday & 1;
}

// Watches a wall clock minute by minute for three days either side of `change_s`.
static void compare_with_watching(const Rule *rule, int64_t change_s) {
    int64_t start_s = change_s - 3 * S_PER_DAY;
    int64_t reached_s = zone_local_s(rule->zone, start_s), latest_ns = NEVER;
    for (int64_t unix_s = start_s + 60; unix_s < change_s + 3 * S_PER_DAY; unix_s += 60) {
        int64_t local_s = zone_local_s(rule->zone, unix_s), unix_ns = unix_s * NS_PER_S;
        bool due = rule->pattern.any_hour && shows(&rule->pattern, local_s);
        for (; !rule->pattern.any_hour && reached_s < local_s; reached_s += 60)
            due |= shows(&rule->pattern, reached_s + 60);
        assert_int_equal(rule_next_ns(rule, test_context(), unix_ns - NS_PER_MINUTE) == unix_ns,
                         due);
        latest_ns = due ? unix_ns : latest_ns;
        if (unix_s % 3600 == 0)
            assert_int_equal(rule_latest_ns(rule, test_context(), start_s * NS_PER_S, unix_ns),
                             latest_ns);
    }
}

TEST(random_rules_agree_with_watching_the_clock) {
    static const char *const CHANGES[][2] = {
        {"Europe/Berlin", "2027-01-01"},       {"Europe/Berlin", "2027-07-01"},
        {"Australia/Lord_Howe", "2027-01-01"}, {"Australia/Lord_Howe", "2027-07-01"},
        {"Antarctica/Troll", "2027-01-01"},    {"Antarctica/Troll", "2027-07-01"},
        {"America/Santiago", "2025-01-01"},    {"America/Havana", "2025-07-01"},
        {"Pacific/Apia", "2011-12-01"},        {"Europe/Dublin", "2040-01-01"},
    };
    static const char *const HOURS[] = {"*", "*/2", "0", "1", "2", "23", "1-3", "23-2"};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (size_t i = 0; i < G_N_ELEMENTS(CHANGES) * G_N_ELEMENTS(HOURS); i++) {
        const char *const *change = CHANGES[i / G_N_ELEMENTS(HOURS)];
        int minute = g_rand_int_range(random, 0, 20), step = g_rand_int_range(random, 10, 61);
        g_autofree char *json = g_strdup_printf(
            "{'cron':'%d/%d %s * * %s','tz':'%s'}", minute, step, HOURS[i % G_N_ELEMENTS(HOURS)],
            g_rand_boolean(random) ? "*" : "fri,sun", change[0]);
        g_auto(Rule) rule = test_rule(json);
        compare_with_watching(&rule,
                              zone_next_change_s(rule.zone, test_instant(change[1]) / NS_PER_S));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_daily_time_keeps_to_the_wall_clock_through_dst),
        cmocka_unit_test(a_skipped_time_rings_once_after_the_gap),
        cmocka_unit_test(a_repeated_time_rings_the_first_time),
        cmocka_unit_test(a_wildcard_hour_follows_the_wall_clock),
        cmocka_unit_test(cron_means_what_crontab_means),
        cmocka_unit_test(bcd_matches_as_the_rtc_does),
        cmocka_unit_test(dates_and_calendars_narrow_a_rule),
        cmocka_unit_test(only_rules_without_a_zone_or_offset_follow_the_host),
        cmocka_unit_test(a_one_off_occurs_once_and_a_countdown_has_no_occurrence),
        cmocka_unit_test(a_rule_says_which_days_it_picks),
        cmocka_unit_test(the_latest_in_a_window_is_found_however_many_there_are),
        cmocka_unit_test(random_rules_agree_with_watching_the_clock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
