#include "pc/timekeeper.h"

#include "base/civil.h"
#include "base/units.h"
#include "base/zone.h"

static void call(Timekeeper *keeper, int function, uint16_t cx, uint16_t dx) {
    bios_call(&keeper->bios, INT_TIME, (Registers){.ax = function, .cx = cx, .dx = dx});
}

static void write_ticks(Timekeeper *keeper, uint32_t ticks) {
    call(keeper, TIME_SET_TICKS, ticks >> 16, ticks & 0xffff);
}

static void write_alarm(Timekeeper *keeper, GTimeZone *zone) {
    call(keeper, TIME_CANCEL_ALARM, 0, 0);
    if (keeper->alarm_s == NEVER)
        return;
    Civil time = civil_from_seconds(zone_local_s(zone, keeper->alarm_s));
    call(keeper, TIME_SET_ALARM, bcd_word(time.hour, time.minute), bcd_word(time.second, 0));
    if (keeper->alarm_ahead && keeper->alarm_s <= floor_div(keeper->unix_ns, NS_PER_S)) {
        keeper->alarm_ahead = false;
        keeper->events |= TIMEKEEPER_OVERDUE;
    }
}

// Runs the board to a time within its day, the closing midnight included.
static void run_to(Timekeeper *keeper, int64_t unix_ns) {
    Bios *bios = &keeper->bios;
    int64_t clocks = rescale_down(unix_ns - keeper->origin_s * NS_PER_S, NS_PER_S, CLOCKS_PER_S);
    int64_t alarms = bios->served[INT_4A];
    bool midnight = bios->midnight;
    bios_advance(bios, clocks - bios->board.now_clocks);
    bios_serve(bios);
    keeper->unix_ns = unix_ns;

    if (!keeper->ticks_moved && clocks >= BIOS_TICKS_PER_DAY * CLOCKS_PER_TICK) {
        write_ticks(keeper, BIOS_TICKS_PER_DAY - 1);
        bios->midnight = midnight;
    }
    if (bios->served[INT_4A] > alarms && keeper->alarm_ahead &&
        keeper->alarm_s <= floor_div(unix_ns, NS_PER_S)) {
        keeper->alarm_ahead = false;
        keeper->events |= TIMEKEEPER_RANG;
    }
}

static void set_board(Timekeeper *keeper, GTimeZone *zone, int64_t unix_ns, int offset_s) {
    int64_t day = floor_div(floor_div(unix_ns, NS_PER_S) + offset_s, S_PER_DAY);
    bool midnight = keeper->bios.midnight || day > keeper->day;
    keeper->day = day;
    keeper->origin_s = day * S_PER_DAY - offset_s;
    keeper->ticks_moved = false;

    Civil start = civil_from_seconds(day * S_PER_DAY);
    keeper->bios = bios_boot();
    call(keeper, TIME_SET_DATE, bcd_word(start.year / 100, start.year % 100),
         bcd_word(start.month, start.day));
    keeper->bios.midnight = midnight;
    run_to(keeper, unix_ns);
    write_alarm(keeper, zone);
}

// Sets the board at `unix_ns` to the offset that holds from `from_s`.
static void set_again(Timekeeper *keeper, GTimeZone *zone, int64_t unix_ns, int64_t from_s) {
    set_board(keeper, zone, unix_ns, zone_offset_s(zone, from_s));
    keeper->change_s = zone_next_change_s(zone, from_s);
    keeper->events |= TIMEKEEPER_WAS_SET;
}

void timekeeper_set(Timekeeper *keeper, GTimeZone *zone, int64_t unix_ns) {
    set_again(keeper, zone, unix_ns, floor_div(unix_ns, NS_PER_S));
}

Timekeeper timekeeper_new(GTimeZone *zone, int64_t unix_ns) {
    Timekeeper keeper = {.day = NEVER, .alarm_s = NEVER};
    timekeeper_set(&keeper, zone, unix_ns);
    keeper.events = 0;
    return keeper;
}

void timekeeper_advance(Timekeeper *keeper, GTimeZone *zone, int64_t unix_ns) {
    int64_t unix_s = floor_div(unix_ns, NS_PER_S);
    while (unix_ns > keeper->unix_ns) {
        int64_t midnight_s = keeper->origin_s + S_PER_DAY;
        if (keeper->change_s <= MIN(midnight_s, unix_s)) {
            // Just before the change, so that an alarm on the change itself meets an update.
            run_to(keeper, keeper->change_s * NS_PER_S - 1);
            set_again(keeper, zone, keeper->unix_ns, keeper->change_s);
        } else if (midnight_s <= unix_s) {
            run_to(keeper, midnight_s * NS_PER_S);
            set_board(keeper, zone, keeper->unix_ns, zone_offset_s(zone, midnight_s));
        } else {
            run_to(keeper, unix_ns);
        }
    }
}

void timekeeper_load_alarm(Timekeeper *keeper, GTimeZone *zone, int64_t unix_s) {
    keeper->alarm_s = unix_s;
    keeper->alarm_ahead = unix_s != NEVER;
    write_alarm(keeper, zone);
}

unsigned timekeeper_take_events(Timekeeper *keeper) {
    unsigned events = keeper->events;
    keeper->events = 0;
    return events;
}

int64_t timekeeper_next_event_ns(const Timekeeper *keeper) {
    if (keeper->events)
        return keeper->unix_ns;
    int64_t next_s = MIN(keeper->change_s, keeper->alarm_ahead ? keeper->alarm_s : NEVER);
    return next_s > NEVER / NS_PER_S ? NEVER : next_s * NS_PER_S;
}

void timekeeper_set_ticks(Timekeeper *keeper, uint32_t ticks) {
    write_ticks(keeper, ticks);
    keeper->ticks_moved = true;
}

int64_t timekeeper_tick_ns(Timekeeper *keeper, int64_t nth) {
    Board *board = &keeper->bios.board;
    int64_t clocks = board->now_clocks + board_clocks_to_rise(board, 0, nth);
    return keeper->origin_s * NS_PER_S + rescale_up(clocks, CLOCKS_PER_S, NS_PER_S);
}
