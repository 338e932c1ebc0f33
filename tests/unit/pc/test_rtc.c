#include "unit.h"

#include "base/civil.h"
#include "base/units.h"
#include "pc/rtc.h"

#include <glib.h>

enum { BCD_12 = 0, BCD_24 = RTC_B_24H, BINARY_12 = RTC_B_DM, BINARY_24 = RTC_B_DM | RTC_B_24H };

static uint8_t in_format(int format, int number) {
    return format & RTC_B_DM ? number : number / 10 * 16 + number % 10;
}

static uint8_t hour_in_format(int format, int hour) {
    if (format & RTC_B_24H)
        return in_format(format, hour);
    return in_format(format, hour % 12 ? hour % 12 : 12) + (hour >= 12 ? 0x80 : 0);
}

static Rtc clock_at(int format, int64_t seconds) {
    Civil time = civil_from_seconds(seconds);
    Rtc rtc = {0};
    rtc_write(&rtc, RTC_A, 0x26);
    rtc_write(&rtc, RTC_B, format);
    rtc_write(&rtc, RTC_SECONDS, in_format(format, time.second));
    rtc_write(&rtc, RTC_MINUTES, in_format(format, time.minute));
    rtc_write(&rtc, RTC_HOURS, hour_in_format(format, time.hour));
    rtc_write(&rtc, RTC_WEEKDAY, time.weekday + 1);
    rtc_write(&rtc, RTC_DAY, in_format(format, time.day));
    rtc_write(&rtc, RTC_MONTH, in_format(format, time.month));
    rtc_write(&rtc, RTC_YEAR, in_format(format, time.year % 100));
    return rtc;
}

static int64_t year_2000_s(void) {
    return civil_day_number(2000, 1, 1) * S_PER_DAY;
}

// Small and large numbers are equally likely.
static uint32_t of_any_size(GRand *random, int most_bits) {
    int bits = g_rand_int_range(random, 1, most_bits + 1);
    return g_rand_int(random) >> (32 - bits);
}

TEST(the_calendar_keeps_a_century_in_each_format) {
    g_autoptr(GRand) random = g_rand_new_with_seed(146818);
    for (int format = BCD_12; format <= BINARY_24; format += 2) {
        Rtc rtc = clock_at(format, year_2000_s());
        // No step reaches 2100, whose February the chip makes a day too long.
        for (int64_t clocks = 0; clocks < 36300 * S_PER_DAY * CLOCKS_PER_S;) {
            int64_t step = of_any_size(random, 32) * INT64_C(4099);
            rtc_advance(&rtc, step);
            clocks += step;
            Rtc expected = clock_at(format, year_2000_s() + clocks / CLOCKS_PER_S);
            assert_memory_equal(rtc.bytes, expected.bytes, RTC_A);
        }
    }
}

TEST(every_fourth_year_leaps_and_the_weekday_counts_by_itself) {
    Rtc rtc = clock_at(BCD_24, year_2000_s());
    rtc_write(&rtc, RTC_WEEKDAY, 2);
    rtc_advance(&rtc, (3 * 36525 + 59) * S_PER_DAY * CLOCKS_PER_S);
    assert_memory_equal(&rtc.bytes[RTC_WEEKDAY], ((uint8_t[]){2, 0x29, 0x02, 0x00}), 4);
}

TEST(nonsense_in_the_registers_jumps_as_it_steps) {
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    for (int round = 0; round < 500; round++) {
        Rtc jumper = clock_at(round % 4 * 2, 0);
        for (int index = 0; index < RTC_A; index++)
            rtc_write(&jumper, index, of_any_size(random, 8));
        Rtc stepper = jumper;
        int steps = g_rand_int_range(random, 1, 400);
        int64_t step = g_rand_int_range(random, 1, round % 2 ? 100 : 200000) * CLOCKS_PER_S;
        rtc_advance(&jumper, steps * step);
        while (steps--)
            rtc_advance(&stepper, step);
        assert_memory_equal(jumper.bytes, stepper.bytes, RTC_SIZE);
    }
}

static bool alarm_matches(const Rtc *rtc) {
    for (int index = RTC_SECONDS; index <= RTC_HOURS; index += 2)
        if (rtc->bytes[index + 1] < 0xc0 && rtc->bytes[index + 1] != rtc->bytes[index])
            return false;
    return true;
}

TEST(alarms_come_when_foretold_and_at_no_other_second) {
    enum { SECONDS = 90000 };
    g_autoptr(GRand) random = g_rand_new_with_seed(70);
    for (int round = 0; round < 32; round++) {
        int format = round / 8 * 2;
        Rtc rtc = clock_at(format, g_rand_int_range(random, 0, S_PER_DAY));
        Rtc alarm = clock_at(format, g_rand_int_range(random, 0, S_PER_DAY));
        for (int field = 0; field < 3; field++)
            rtc_write(&rtc, 2 * field + 1,
                      round >> field & 1 ? g_rand_int_range(random, 0xc0, 0x100)
                                         : alarm.bytes[2 * (size_t)field]);
        const Rtc start = rtc;
        int matches = 0;
        for (int64_t second = 1; second <= SECONDS; second++) {
            rtc_advance(&rtc, CLOCKS_PER_S);
            assert_int_equal((rtc_read(&rtc, RTC_C) & RTC_C_AF) != 0, alarm_matches(&rtc));
            if (alarm_matches(&rtc))
                assert_int_equal(rtc_clocks_to_event(&start, RTC_C_AF, ++matches),
                                 second * CLOCKS_PER_S);
        }
        assert_true(matches > 0);
        assert_int_equal(rtc_count_events(&start, RTC_C_AF, SECONDS * CLOCKS_PER_S), matches);
    }
}

TEST(an_alarm_that_no_time_shows_never_comes) {
    static const uint8_t cases[][3] = {
        {BCD_24, RTC_SECONDS_ALARM, 0x60},  {BCD_24, RTC_MINUTES_ALARM, 0x1a},
        {BCD_24, RTC_HOURS_ALARM, 0x24},    {BCD_12, RTC_HOURS_ALARM, 0x00},
        {BINARY_12, RTC_HOURS_ALARM, 0x8d},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Rtc rtc = clock_at(cases[i][0], 0);
        rtc_write(&rtc, RTC_HOURS_ALARM, 0xff);
        rtc_write(&rtc, cases[i][1], cases[i][2]);
        assert_int_equal(rtc_clocks_to_event(&rtc, RTC_C_AF, 1), NEVER);
        rtc_advance(&rtc, 2 * S_PER_DAY * CLOCKS_PER_S);
        assert_int_equal(rtc_read(&rtc, RTC_C), RTC_C_PF | RTC_C_UF);
    }
}

TEST(each_periodic_rate_is_exact) {
    for (int rate = 1; rate < 16; rate++) {
        Rtc rtc = clock_at(BCD_24, 0);
        rtc_write(&rtc, RTC_A, 0x20 | rate);
        int hz = rate < 3 ? 512 >> rate : 65536 >> rate;
        assert_int_equal(rtc_count_events(&rtc, RTC_C_PF, 3600 * CLOCKS_PER_S), 3600 * hz);
        int64_t total = 0;
        for (int period = 0; period < hz; period++) {
            int64_t clocks = rtc_clocks_to_event(&rtc, RTC_C_PF, 1);
            rtc_advance(&rtc, clocks - 1);
            assert_int_equal(rtc_read(&rtc, RTC_C), 0);
            rtc_advance(&rtc, 1);
            assert_true(rtc_read(&rtc, RTC_C) & RTC_C_PF);
            total += clocks;
        }
        assert_int_equal(total, CLOCKS_PER_S);
    }
}

TEST(uip_leads_up_to_each_update) {
    Rtc rtc = clock_at(BCD_24, 0);
    rtc_write(&rtc, RTC_A, 0xa6);
    static const int spans[] = {1193182 - 291 - 2367, 291 + 2367, 1193182 - 291 - 2367, 291 + 2367};
    for (int span = 0; span < 4; span++) {
        assert_int_equal(rtc_clocks_to_uip_change(&rtc), spans[span]);
        assert_int_equal(rtc_read(&rtc, RTC_A), span % 2 ? 0xa6 : 0x26);
        rtc_advance(&rtc, spans[span] - 1);
        assert_int_equal(rtc_read(&rtc, RTC_A), span % 2 ? 0xa6 : 0x26);
        rtc_advance(&rtc, 1);
    }
}

TEST(set_and_the_divider_stop_the_clock) {
    Rtc rtc = clock_at(BCD_24, 0);
    rtc_advance(&rtc, CLOCKS_PER_S + 5);
    rtc_write(&rtc, RTC_B, RTC_B_SET | RTC_B_UIE | BCD_24);
    assert_int_equal(rtc_read(&rtc, RTC_B), RTC_B_SET | BCD_24);
    rtc_read(&rtc, RTC_C);
    rtc_advance(&rtc, 5 * CLOCKS_PER_S);
    assert_int_equal(rtc_read(&rtc, RTC_A), 0x26);
    assert_int_equal(rtc_read(&rtc, RTC_C), RTC_C_PF);
    rtc_write(&rtc, RTC_B, BCD_24);
    assert_int_equal(rtc_clocks_to_event(&rtc, RTC_C_UF, 1), CLOCKS_PER_S - 5);

    rtc_write(&rtc, RTC_A, 0x76);
    rtc_advance(&rtc, 5 * CLOCKS_PER_S);
    assert_int_equal(rtc_read(&rtc, RTC_SECONDS), 1);
    assert_int_equal(rtc_read(&rtc, RTC_C), 0);
    rtc_write(&rtc, RTC_A, 0x26);
    assert_int_equal(rtc_clocks_to_event(&rtc, RTC_C_UF, 1), CLOCKS_PER_S / 2);
}

TEST(flags_rise_unasked_and_interrupt_once_enabled) {
    Rtc rtc = clock_at(BCD_24, 0);
    rtc_advance(&rtc, CLOCKS_PER_S);
    assert_false(rtc_irq(&rtc));
    rtc_write(&rtc, RTC_B, RTC_B_UIE | BCD_24);
    rtc_write(&rtc, RTC_C, 0);
    rtc_write(&rtc, RTC_D, 0);
    assert_true(rtc_irq(&rtc));
    assert_int_equal(rtc_read(&rtc, RTC_C), RTC_C_IRQF | RTC_C_PF | RTC_C_UF);
    assert_int_equal(rtc_read(&rtc, RTC_C), 0);
    assert_int_equal(rtc_read(&rtc, RTC_D), 0x80);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_calendar_keeps_a_century_in_each_format),
        cmocka_unit_test(every_fourth_year_leaps_and_the_weekday_counts_by_itself),
        cmocka_unit_test(nonsense_in_the_registers_jumps_as_it_steps),
        cmocka_unit_test(alarms_come_when_foretold_and_at_no_other_second),
        cmocka_unit_test(an_alarm_that_no_time_shows_never_comes),
        cmocka_unit_test(each_periodic_rate_is_exact),
        cmocka_unit_test(uip_leads_up_to_each_update),
        cmocka_unit_test(set_and_the_divider_stop_the_clock),
        cmocka_unit_test(flags_rise_unasked_and_interrupt_once_enabled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
