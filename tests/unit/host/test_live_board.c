#include "unit.h"

#include "base/units.h"
#include "host/live_board.h"

static void note_events(void *context, unsigned events) {
    *(unsigned *)context |= events;
}

// Loads an alarm `ahead_s` from now, and returns the events that end the wait for it.
static unsigned await_alarm(int ahead_s) {
    g_setenv("TZ", "UTC", true);
    sd_event *loop = NULL;
    assert_true(sd_event_new(&loop) >= 0);
    Fault fault;
    Clock *clock = clock_new(loop, &fault);
    LiveBoard *board = live_board_new(loop, clock);
    unsigned events = 0;
    live_board_listen(board, note_events, &events);

    int64_t alarm_s = live_board_now(board)->unix_ns / NS_PER_S + ahead_s;
    live_board_load_alarm(board, alarm_s);
    assert_int_equal(events, 0);
    while (!(events & ~TIMEKEEPER_WAS_SET))
        assert_true(sd_event_run(loop, 60 * (uint64_t)G_USEC_PER_SEC) > 0);
    assert_true(live_board_now(board)->unix_ns >= alarm_s * NS_PER_S);
    assert_int_equal(sd_event_run(loop, 0), 0);

    live_board_free(board);
    clock_free(clock);
    sd_event_unref(loop);
    return events;
}

TEST(the_alarm_flag_wakes_the_loop) {
    assert_int_equal(await_alarm(2), TIMEKEEPER_RANG);
}

TEST(an_instant_that_has_passed_is_reported_from_the_loop) {
    assert_int_equal(await_alarm(0), TIMEKEEPER_OVERDUE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_alarm_flag_wakes_the_loop),
        cmocka_unit_test(an_instant_that_has_passed_is_reported_from_the_loop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
