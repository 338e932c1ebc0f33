#include "unit.h"

#include "base/units.h"
#include "pc/bios.h"

#include <glib.h>

static Registers call(Bios *bios, int vector, int ax, int cx, int dx) {
    return bios_call(bios, vector, (Registers){.ax = ax, .cx = cx, .dx = dx});
}

static void assert_gives(Bios *bios, int vector, int function, int al, int cx, int dx) {
    Registers registers = call(bios, vector, function, 0, 0);
    assert_false(registers.cf);
    assert_int_equal(registers.ax & 0xff, al);
    assert_int_equal(registers.cx, cx);
    assert_int_equal(registers.dx, dx);
}

static void write_rtc(Bios *bios, int index, int byte) {
    bios_out(bios, PORT_RTC_INDEX, index);
    bios_out(bios, PORT_RTC_DATA, byte);
}

TEST(the_count_wraps_and_flags_midnight_once) {
    Bios bios = bios_boot();
    bios_advance(&bios, BIOS_TICKS_PER_DAY * CLOCKS_PER_TICK - 1);
    assert_gives(&bios, INT_TIME, TIME_GET_TICKS, 0, 0x18, 0xaf);
    bios_advance(&bios, 1);
    assert_gives(&bios, INT_TIME, TIME_GET_TICKS, 1, 0, 0);
    assert_gives(&bios, INT_TIME, TIME_GET_TICKS, 0, 0, 0);

    call(&bios, INT_TIME, TIME_SET_TICKS, 0xffff, 0xffff);
    assert_gives(&bios, INT_TIME, TIME_GET_TICKS, 0, 0xffff, 0xffff);
    bios_advance(&bios, 3 * CLOCKS_PER_TICK);
    assert_gives(&bios, INT_TIME, TIME_GET_TICKS, 1, 0, 2);
}

TEST(a_year_loses_no_tick_and_no_second) {
    static const struct {
        int year, date, next_year, next_date; // 366 days later
    } years[] = {{0x2037, 0x0601, 0x2038, 0x0602},
                 {0x2027, 0x0601, 0x2028, 0x0601},
                 {0x1999, 0x0601, 0x2000, 0x0601}};
    g_autoptr(GRand) random = g_rand_new_with_seed(1981);
    for (size_t i = 0; i < G_N_ELEMENTS(years); i++) {
        Bios bios = bios_boot();
        call(&bios, INT_TIME, TIME_SET_DATE, years[i].year, years[i].date);
        call(&bios, INT_TIME, TIME_SET_ALARM, 0x0700, 0);
        int64_t total = 366 * S_PER_DAY * CLOCKS_PER_S;
        for (int64_t left = total, step; left; left -= step) {
            step = g_rand_int(random);
            step = MIN(step, left);
            bios_advance(&bios, step);
            bios_serve(&bios);
        }
        assert_int_equal(bios.served[INT_1C], total / CLOCKS_PER_TICK);
        assert_int_equal(bios.ticks, total / CLOCKS_PER_TICK % BIOS_TICKS_PER_DAY);
        assert_int_equal(bios.served[INT_4A], 366);
        assert_gives(&bios, INT_TIME, TIME_GET_TIME, 0, 0, 0);
        assert_gives(&bios, INT_TIME, TIME_GET_DATE, 0, years[i].next_year, years[i].next_date);
    }
}

TEST(there_is_one_alarm_and_a_stale_flag_does_not_ring_it) {
    Bios bios = bios_boot();
    bios_advance(&bios, S_PER_DAY * CLOCKS_PER_S);
    assert_false(call(&bios, INT_TIME, TIME_SET_ALARM, 0xffff, 0x3000).cf);
    assert_true(call(&bios, INT_TIME, TIME_SET_ALARM, 0x0700, 0).cf);
    assert_int_equal(bios_clocks_to_interrupt(&bios, INT_4A), 30 * CLOCKS_PER_S);
    bios_advance(&bios, 3600 * CLOCKS_PER_S);
    assert_int_equal(bios.served[INT_4A], 60);
    call(&bios, INT_TIME, TIME_CANCEL_ALARM, 0, 0);
    assert_int_equal(bios_clocks_to_interrupt(&bios, INT_4A), NEVER);
    bios_advance(&bios, 3600 * CLOCKS_PER_S);
    assert_int_equal(bios.served[INT_70], 60);

    write_rtc(&bios, RTC_B, RTC_B_AIE | RTC_B_24H);
    assert_int_equal(bios.served[INT_4A], 61);
}

TEST(the_event_timer_sets_its_flag_and_frees_itself) {
    Bios bios = bios_boot();
    assert_false(call(&bios, INT_SYSTEM, 0x8300, 0x000f, 0x4240).cf);
    assert_true(call(&bios, INT_SYSTEM, 0x8300, 0, 1).cf);
    assert_true(call(&bios, INT_SYSTEM, 0x8600, 0, 1).cf);
    bios_advance(&bios, CLOCKS_PER_S);
    assert_int_equal(bios.wait_flag, 0);
    bios_advance(&bios, CLOCKS_PER_S);
    assert_int_equal(bios.wait_flag, 0x80);
    assert_int_equal(bios.served[INT_70], 1025);

    assert_false(call(&bios, INT_SYSTEM, 0x8300, 0, 5000).cf);
    assert_false(call(&bios, INT_SYSTEM, 0x8301, 0, 0).cf);
    bios_advance(&bios, CLOCKS_PER_S);
    assert_int_equal(bios.wait_flag, 0);
    assert_int_equal(bios.served[INT_70], 1025);
}

TEST(dos_checks_and_converts_dates) {
    static const int bad[][2] = {{1979, 0x0c1f}, {2100, 0x0101}, {2027, 0x021d},
                                 {2027, 0x0d01}, {2027, 0x0001}, {2027, 0x0100}};
    Bios bios = bios_boot();
    for (size_t i = 0; i < G_N_ELEMENTS(bad); i++)
        assert_int_equal(call(&bios, INT_DOS, 0x2b00, bad[i][0], bad[i][1]).ax, 0x2bff);
    assert_gives(&bios, INT_DOS, 0x2a00, 6, 2000, 0x0101);
    assert_int_equal(call(&bios, INT_DOS, 0x2b00, 2028, 0x021d).ax, 0x2b00);
    assert_gives(&bios, INT_DOS, 0x2a00, 2, 2028, 0x021d);
    assert_gives(&bios, INT_TIME, TIME_GET_DATE, 0, 0x2028, 0x0229);
}

TEST(dos_sets_both_clocks_and_reads_back_each_second) {
    static const int bad[][2] = {{0x1800, 0}, {0x003c, 0}, {0, 0x3c00}, {0, 0x0064}};
    Bios bios = bios_boot();
    for (size_t i = 0; i < G_N_ELEMENTS(bad); i++)
        assert_int_equal(call(&bios, INT_DOS, 0x2d00, bad[i][0], bad[i][1]).ax, 0x2dff);
    for (int second = 0; second < S_PER_DAY; second++) {
        int cx = word_of(second / 3600, second / 60 % 60), dx = word_of(second % 60, 0);
        assert_int_equal(call(&bios, INT_DOS, 0x2d00, cx, dx).ax, 0x2d00);
        Registers time = call(&bios, INT_DOS, 0x2c00, 0, 0);
        assert_int_equal(time.cx, cx);
        assert_in_range(time.dx, dx, dx + 5);
    }
    assert_gives(&bios, INT_TIME, TIME_GET_TIME, 0, 0x2359, 0x5900);
}

TEST(an_unknown_function_sets_the_carry) {
    Bios bios = bios_boot();
    assert_true(call(&bios, INT_TIME, 0x0800, 0, 0).cf);
    assert_true(call(&bios, INT_SYSTEM, 0x8302, 0, 0).cf);
    assert_int_equal(call(&bios, INT_SYSTEM, 0x8700, 0, 0).ax, 0x8600);
}

TEST(interrupts_served_in_bulk_equal_those_served_one_by_one) {
    g_autoptr(GRand) random = g_rand_new_with_seed(8);
    for (int round = 0; round < 64; round++) {
        Bios bulk = bios_boot();
        write_rtc(&bulk, RTC_A, 0x20 | (round % 5 ? g_rand_int_range(random, 6, 16) : 0));
        call(&bulk, INT_TIME, TIME_SET_ALARM, 0xffff, round & 8 ? 0xff00 : 0x0200);
        write_rtc(&bulk, RTC_B, round % 8 << 4 | RTC_B_24H);
        if (round & 16)
            call(&bulk, INT_SYSTEM, 0x8300, 0, g_rand_int_range(random, 1, 20000));
        Bios single = bulk;
        // Shorter than the fastest rate here, so that no step holds two interrupts.
        int steps = g_rand_int_range(random, 1, 6000), foretold = 0;
        bios_advance(&bulk, steps * INT64_C(1000));
        while (steps--) {
            foretold += bios_clocks_to_interrupt(&single, INT_70) <= 1000;
            bios_advance(&single, 1000);
            assert_int_equal(single.served[INT_70], foretold);
        }
        assert_memory_equal(bulk.served, single.served, sizeof bulk.served);
        assert_memory_equal(bulk.board.rtc.bytes, single.board.rtc.bytes, RTC_SIZE);
        assert_int_equal(bulk.wait_flag, single.wait_flag);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_count_wraps_and_flags_midnight_once),
        cmocka_unit_test(a_year_loses_no_tick_and_no_second),
        cmocka_unit_test(there_is_one_alarm_and_a_stale_flag_does_not_ring_it),
        cmocka_unit_test(the_event_timer_sets_its_flag_and_frees_itself),
        cmocka_unit_test(dos_checks_and_converts_dates),
        cmocka_unit_test(dos_sets_both_clocks_and_reads_back_each_second),
        cmocka_unit_test(an_unknown_function_sets_the_carry),
        cmocka_unit_test(interrupts_served_in_bulk_equal_those_served_one_by_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
