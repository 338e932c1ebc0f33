#include "host/live_board.h"

#include "base/zone.h"
#include "host/timer.h"

struct LiveBoard {
    Timekeeper timekeeper;
    Clock *clock;
    Timer *timer;
    LiveBoardListener listener;
    void *context;
};

// By way of the monotonic clock, so that a step reaches the board only as a step.
static int64_t now_unix_ns(const Clock *clock) {
    return clock_to_unix_ns(clock, clock_monotonic_ns());
}

const Timekeeper *live_board_now(LiveBoard *board) {
    timekeeper_advance(&board->timekeeper, clock_zone(board->clock), now_unix_ns(board->clock));
    return &board->timekeeper;
}

static void set_timer(LiveBoard *board) {
    int64_t next_ns = timekeeper_next_event_ns(&board->timekeeper);
    timer_set(board->timer, clock_to_monotonic_ns(board->clock, next_ns));
}

static void on_timer(void *context) {
    LiveBoard *board = context;
    clock_catch_up(board->clock);
    live_board_now(board);
    unsigned events = timekeeper_take_events(&board->timekeeper);
    set_timer(board);
    if (events && board->listener)
        board->listener(board->context, events);
}

static void on_clock_change(void *context, int64_t step_ns G_GNUC_UNUSED) {
    LiveBoard *board = context;
    timekeeper_set(&board->timekeeper, clock_zone(board->clock), now_unix_ns(board->clock));
    set_timer(board);
}

LiveBoard *live_board_new(sd_event *loop, Clock *clock) {
    LiveBoard *board = g_new0(LiveBoard, 1);
    board->timekeeper = timekeeper_new(clock_zone(clock), now_unix_ns(clock));
    board->clock = clock;
    board->timer = timer_new(loop, on_timer, board);
    clock_watch(clock, on_clock_change, board);
    set_timer(board);
    return board;
}

void live_board_free(LiveBoard *board) {
    timer_free(board->timer);
    g_free(board);
}

void live_board_listen(LiveBoard *board, LiveBoardListener listener, void *context) {
    board->listener = listener;
    board->context = context;
}

void live_board_load_alarm(LiveBoard *board, int64_t unix_s) {
    live_board_now(board);
    timekeeper_load_alarm(&board->timekeeper, clock_zone(board->clock), unix_s);
    set_timer(board);
}

void live_board_set_ticks(LiveBoard *board, uint32_t ticks) {
    live_board_now(board);
    timekeeper_set_ticks(&board->timekeeper, ticks);
}

int64_t live_board_tick_monotonic_ns(LiveBoard *board, int64_t nth) {
    live_board_now(board);
    return clock_to_monotonic_ns(board->clock, timekeeper_tick_ns(&board->timekeeper, nth));
}

#define TICK_HZ_TEXT "18.206512451171875" // CLOCKS_PER_S / CLOCKS_PER_TICK, exactly

// Clients poll this, so it is printed with no JSON tree in between.
GString *live_board_print_ticks(LiveBoard *board) {
    const Timekeeper *timekeeper = live_board_now(board);
    char text[160];
    int size =
        g_snprintf(text, sizeof text,
                   "{\"ticks\":%u,\"midnight\":%s,\"hz\":" TICK_HZ_TEXT ",\"time\":\"%s\"}\n",
                   timekeeper->bios.ticks, timekeeper->bios.midnight ? "true" : "false",
                   zone_format(clock_zone(board->clock), timekeeper->unix_ns).text);
    return g_string_new_len(text, size);
}
