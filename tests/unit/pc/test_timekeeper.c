#include "unit.h"

#include "base/civil.h"
#include "base/units.h"
#include "base/zone.h"
#include "pc/timekeeper.h"

static int64_t instant_s(const char *text) {
    g_autoptr(GDateTime) time = g_date_time_new_from_iso8601(text, NULL);
    return g_date_time_to_unix(time);
}

static int64_t instant_ns(const char *text) {
    return instant_s(text) * NS_PER_S;
}

static void assert_shows_local_time(const Timekeeper *timekeeper, GTimeZone *zone,
                                    int64_t unix_ns) {
    int64_t local_ns = unix_ns + zone_offset_s(zone, unix_ns / NS_PER_S) * NS_PER_S;
    Civil local = civil_from_seconds(local_ns / NS_PER_S);
    const uint8_t *bytes = timekeeper->bios.board.rtc.bytes;
    assert_int_equal(bcd_decode(bytes[BIOS_CENTURY_INDEX]), local.year / 100);
    assert_int_equal(bcd_decode(bytes[RTC_YEAR]), local.year % 100);
    assert_int_equal(bcd_decode(bytes[RTC_MONTH]), local.month);
    assert_int_equal(bcd_decode(bytes[RTC_DAY]), local.day);
    assert_int_equal(bytes[RTC_WEEKDAY], local.weekday + 1);
    assert_int_equal(bcd_decode(bytes[RTC_HOURS]), local.hour);
    assert_int_equal(bcd_decode(bytes[RTC_MINUTES]), local.minute);
    assert_int_equal(bcd_decode(bytes[RTC_SECONDS]), local.second);
    int64_t clocks = rescale_down(local_ns % NS_PER_DAY, NS_PER_S, CLOCKS_PER_S);
    assert_int_equal(timekeeper->bios.ticks, MIN(clocks / CLOCKS_PER_TICK, BIOS_TICKS_PER_DAY - 1));
}

TEST(years_pass_with_no_tick_or_second_lost) {
    static const char *const zones[] = {"UTC", "Europe/Berlin", "America/Santiago",
                                        "Australia/Lord_Howe", "America/Havana"};
    // Over a leap day, 2038, and 2100, which the chip alone would take for a leap year.
    static const char *const starts[] = {"2027-06-01T12:00:00Z", "2037-06-01T12:00:00Z",
                                         "2099-06-01T12:00:00Z"};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (size_t i = 0; i < G_N_ELEMENTS(zones) * G_N_ELEMENTS(starts); i++) {
        g_autoptr(GTimeZone) zone = g_time_zone_new_identifier(zones[i % G_N_ELEMENTS(zones)]);
        int64_t now_ns = instant_ns(starts[i / G_N_ELEMENTS(zones)]);
        Timekeeper timekeeper = timekeeper_new(zone, now_ns);
        for (int64_t end_ns = now_ns + 366 * NS_PER_DAY; now_ns < end_ns;) {
            int scale = g_rand_int_range(random, 0, 15);
            now_ns += (int64_t)g_rand_int(random) << scale;
            timekeeper_advance(&timekeeper, zone, now_ns);
            assert_shows_local_time(&timekeeper, zone, now_ns);
        }
    }
}

TEST(the_count_wraps_once_and_on_the_rtcs_midnight) {
    g_autoptr(GTimeZone) zone = g_time_zone_new_identifier("Asia/Kolkata");
    int64_t midnight_ns = instant_ns("2027-03-02T00:00:00+05:30");
    Timekeeper timekeeper = timekeeper_new(zone, midnight_ns - NS_PER_S);
    for (int64_t ms = -999; ms < 1000; ms++) {
        timekeeper_advance(&timekeeper, zone, midnight_ns + ms * NS_PER_MS);
        assert_shows_local_time(&timekeeper, zone, midnight_ns + ms * NS_PER_MS);
        assert_int_equal(timekeeper.bios.midnight, ms >= 0);
    }
    assert_int_equal(timekeeper_take_events(&timekeeper), 0);
}

TEST(a_moved_count_runs_on_and_returns_at_midnight) {
    g_autoptr(GTimeZone) zone = g_time_zone_new_utc();
    Timekeeper timekeeper = timekeeper_new(zone, instant_ns("2027-03-01T12:00:00Z"));
    timekeeper_set_ticks(&timekeeper, BIOS_TICKS_PER_DAY - 2);
    int64_t third_ns = timekeeper_tick_ns(&timekeeper, 3);
    timekeeper_advance(&timekeeper, zone, third_ns - 1);
    assert_int_equal(timekeeper.bios.ticks, 0);
    timekeeper_advance(&timekeeper, zone, third_ns);
    assert_int_equal(timekeeper.bios.ticks, 1);
    assert_true(timekeeper.bios.midnight);
    assert_int_equal(timekeeper.bios.board.rtc.bytes[RTC_HOURS], 0x12);

    timekeeper_advance(&timekeeper, zone, instant_ns("2027-03-02T00:00:05Z"));
    assert_shows_local_time(&timekeeper, zone, instant_ns("2027-03-02T00:00:05Z"));
}

TEST(an_alarm_rings_at_its_instant_and_wakes_for_nothing_else) {
    static const struct {
        const char *zone, *now, *alarm;
        int hour, changes;
    } cases[] = {
        {"Europe/Berlin", "2027-03-01T06:59:57+01:00", "2027-03-01T07:00:00+01:00", 0x07, 0},
        {"Europe/Berlin", "2027-03-01T06:00:00+01:00", "2027-03-20T07:00:00+01:00", 0x07, 0},
        {"Europe/Berlin", "2027-03-01T06:00:00+01:00", "2027-03-03T00:00:00+01:00", 0x00, 0},
        {"Europe/Berlin", "2027-03-27T06:00:00+01:00", "2027-03-28T06:00:00+02:00", 0x06, 1},
        {"Europe/Berlin", "2027-03-27T06:00:00+01:00", "2027-03-28T03:00:00+02:00", 0x03, 1},
        {"Europe/Berlin", "2027-10-30T06:00:00+02:00", "2027-10-31T02:30:00+02:00", 0x02, 0},
        {"Europe/Berlin", "2027-10-30T06:00:00+02:00", "2027-10-31T02:00:00+01:00", 0x02, 1},
        {"Europe/Berlin", "2027-10-30T06:00:00+02:00", "2027-10-31T02:30:00+01:00", 0x02, 1},
        {"Europe/Berlin", "2037-01-01T06:00:00+01:00", "2039-01-01T06:00:00+01:00", 0x06, 4},
        {"America/Havana", "2024-11-02T06:00:00-04:00", "2024-11-03T00:00:00-05:00", 0x00, 1},
        {"America/Santiago", "2024-09-07T06:00:00-04:00", "2024-09-08T01:00:00-03:00", 0x01, 1},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GTimeZone) zone = g_time_zone_new_identifier(cases[i].zone);
        Timekeeper timekeeper = timekeeper_new(zone, instant_ns(cases[i].now));
        timekeeper_load_alarm(&timekeeper, zone, instant_s(cases[i].alarm));
        int changes = 0;
        for (unsigned events = 0; !(events & TIMEKEEPER_RANG);) {
            assert_int_equal(timekeeper.bios.board.rtc.bytes[RTC_HOURS_ALARM], cases[i].hour);
            int64_t next_ns = timekeeper_next_event_ns(&timekeeper);
            assert_true(next_ns <= instant_ns(cases[i].alarm));
            timekeeper_advance(&timekeeper, zone, next_ns - 1);
            assert_int_equal(timekeeper_take_events(&timekeeper), 0);
            timekeeper_advance(&timekeeper, zone, next_ns);
            assert_shows_local_time(&timekeeper, zone, next_ns);
            events = timekeeper_take_events(&timekeeper);
            assert_true(events && !(events & TIMEKEEPER_OVERDUE));
            changes += (events & TIMEKEEPER_WAS_SET) != 0;
        }
        assert_int_equal(timekeeper.unix_ns, instant_ns(cases[i].alarm));
        assert_int_equal(changes, cases[i].changes);
        timekeeper_advance(&timekeeper, zone, timekeeper.unix_ns + 2 * NS_PER_DAY);
        assert_false(timekeeper_take_events(&timekeeper) & ~TIMEKEEPER_WAS_SET);
    }
}

TEST(a_step_or_another_zone_sets_the_rtc_and_keeps_the_alarm) {
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_autoptr(GTimeZone) tokyo = g_time_zone_new_identifier("Asia/Tokyo");
    int64_t alarm_s = instant_s("2027-03-01T07:00:00Z");
    Timekeeper timekeeper = timekeeper_new(utc, instant_ns("2098-01-01T00:00:00Z"));
    assert_int_equal(timekeeper_next_event_ns(&timekeeper), NEVER);

    timekeeper_set(&timekeeper, utc, alarm_s * NS_PER_S - NS_PER_HOUR);
    timekeeper_load_alarm(&timekeeper, utc, alarm_s);
    timekeeper_set(&timekeeper, tokyo, timekeeper.unix_ns);
    assert_int_equal(timekeeper_next_event_ns(&timekeeper), timekeeper.unix_ns);
    assert_int_equal(timekeeper_take_events(&timekeeper), TIMEKEEPER_WAS_SET);
    assert_shows_local_time(&timekeeper, tokyo, timekeeper.unix_ns);
    assert_int_equal(timekeeper.bios.board.rtc.bytes[RTC_HOURS_ALARM], 0x16);
    assert_int_equal(timekeeper_next_event_ns(&timekeeper), alarm_s * NS_PER_S);

    timekeeper_set(&timekeeper, tokyo, alarm_s * NS_PER_S + 5);
    assert_int_equal(timekeeper_take_events(&timekeeper), TIMEKEEPER_WAS_SET | TIMEKEEPER_OVERDUE);
    timekeeper_load_alarm(&timekeeper, tokyo, alarm_s);
    assert_int_equal(timekeeper_take_events(&timekeeper), TIMEKEEPER_OVERDUE);
    timekeeper_load_alarm(&timekeeper, tokyo, NEVER);
    assert_false(timekeeper.bios.board.rtc.bytes[RTC_B] & RTC_B_AIE);
    assert_int_equal(timekeeper_next_event_ns(&timekeeper), NEVER);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(years_pass_with_no_tick_or_second_lost),
        cmocka_unit_test(the_count_wraps_once_and_on_the_rtcs_midnight),
        cmocka_unit_test(a_moved_count_runs_on_and_returns_at_midnight),
        cmocka_unit_test(an_alarm_rings_at_its_instant_and_wakes_for_nothing_else),
        cmocka_unit_test(a_step_or_another_zone_sets_the_rtc_and_keeps_the_alarm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
