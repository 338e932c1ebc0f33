#include "pc/timekeeper.h"

#include "base/civil.h"
#include "base/units.h"
#include "base/zone.h"

static void call(Timekeeper *timekeeper, int function, uint16_t cx, uint16_t dx) {
    bios_call(&timekeeper->bios, INT_TIME, (Registers){.ax = function, .cx = cx, .dx = dx});
}

static void write_ticks(Timekeeper *timekeeper, uint32_t ticks) {
    call(timekeeper, TIME_SET_TICKS, ticks >> 16, ticks & 0xffff);
}

static void write_alarm(Timekeeper *timekeeper, GTimeZone *zone) {
    call(timekeeper, TIME_CANCEL_ALARM, 0, 0);
    if (timekeeper->alarm_s == NEVER)
        return;
    Civil time = civil_from_seconds(zone_local_s(zone, timekeeper->alarm_s));
    call(timekeeper, TIME_SET_ALARM, bcd_word(time.hour, time.minute), bcd_word(time.second, 0));
    if (timekeeper->alarm_ahead &&
        timekeeper->alarm_s <= floor_div(timekeeper->unix_ns, NS_PER_S)) {
        timekeeper->alarm_ahead = false;
        timekeeper->events |= TIMEKEEPER_OVERDUE;
    }
}

// Runs the board to a time within its day, the closing midnight included.
static void run_to(Timekeeper *timekeeper, int64_t unix_ns) {
    Bios *bios = &timekeeper->bios;
    int64_t clocks =
        rescale_down(unix_ns - timekeeper->origin_s * NS_PER_S, NS_PER_S, CLOCKS_PER_S);
    int64_t alarms = bios->served[INT_4A];
    bool midnight = bios->midnight;
    bios_advance(bios, clocks - bios->board.now_clocks);
    bios_serve(bios);
    timekeeper->unix_ns = unix_ns;

    if (!timekeeper->ticks_moved && clocks >= BIOS_TICKS_PER_DAY * CLOCKS_PER_TICK) {
        write_ticks(timekeeper, BIOS_TICKS_PER_DAY - 1);
        bios->midnight = midnight;
    }
    if (bios->served[INT_4A] > alarms && timekeeper->alarm_ahead &&
        timekeeper->alarm_s <= floor_div(unix_ns, NS_PER_S)) {
        timekeeper->alarm_ahead = false;
        timekeeper->events |= TIMEKEEPER_RANG;
    }
}

static void set_board(Timekeeper *timekeeper, GTimeZone *zone, int64_t unix_ns, int offset_s) {
    int64_t day = floor_div(floor_div(unix_ns, NS_PER_S) + offset_s, S_PER_DAY);
    bool midnight = timekeeper->bios.midnight || day > timekeeper->day;
    timekeeper->day = day;
    timekeeper->origin_s = day * S_PER_DAY - offset_s;
    timekeeper->ticks_moved = false;

    Civil start = civil_from_seconds(day * S_PER_DAY);
    timekeeper->bios = bios_boot();
    call(timekeeper, TIME_SET_DATE, bcd_word(start.year / 100, start.year % 100),
         bcd_word(start.month, start.day));
    timekeeper->bios.midnight = midnight;
    run_to(timekeeper, unix_ns);
    write_alarm(timekeeper, zone);
}

// Sets the board at `unix_ns` to the offset that holds from `from_s`.
static void set_again(Timekeeper *timekeeper, GTimeZone *zone, int64_t unix_ns, int64_t from_s) {
    set_board(timekeeper, zone, unix_ns, zone_offset_s(zone, from_s));
    timekeeper->change_s = zone_next_change_s(zone, from_s);
    timekeeper->events |= TIMEKEEPER_WAS_SET;
}

void timekeeper_set(Timekeeper *timekeeper, GTimeZone *zone, int64_t unix_ns) {
    set_again(timekeeper, zone, unix_ns, floor_div(unix_ns, NS_PER_S));
}

Timekeeper timekeeper_new(GTimeZone *zone, int64_t unix_ns) {
    Timekeeper timekeeper = {.day = NEVER, .alarm_s = NEVER};
    timekeeper_set(&timekeeper, zone, unix_ns);
    timekeeper.events = 0;
    return timekeeper;
}

void timekeeper_advance(Timekeeper *timekeeper, GTimeZone *zone, int64_t unix_ns) {
    int64_t unix_s = floor_div(unix_ns, NS_PER_S);
    while (unix_ns > timekeeper->unix_ns) {
        int64_t midnight_s = timekeeper->origin_s + S_PER_DAY;
        if (timekeeper->change_s <= MIN(midnight_s, unix_s)) {
            // Just before the change, so that an alarm on the change itself meets an update.
            run_to(timekeeper, timekeeper->change_s * NS_PER_S - 1);
            set_again(timekeeper, zone, timekeeper->unix_ns, timekeeper->change_s);
        } else if (midnight_s <= unix_s) {
            run_to(timekeeper, midnight_s * NS_PER_S);
            set_board(timekeeper, zone, timekeeper->unix_ns, zone_offset_s(zone, midnight_s));
        } else {
            run_to(timekeeper, unix_ns);
        }
    }
}

void timekeeper_load_alarm(Timekeeper *timekeeper, GTimeZone *zone, int64_t unix_s) {
    timekeeper->alarm_s = unix_s;
    timekeeper->alarm_ahead = unix_s != NEVER;
    write_alarm(timekeeper, zone);
}

unsigned timekeeper_take_events(Timekeeper *timekeeper) {
    unsigned events = timekeeper->events;
    timekeeper->events = 0;
    return events;
}

int64_t timekeeper_next_event_ns(const Timekeeper *timekeeper) {
    if (timekeeper->events)
        return timekeeper->unix_ns;
    int64_t next_s =
        MIN(timekeeper->change_s, timekeeper->alarm_ahead ? timekeeper->alarm_s : NEVER);
    return next_s > NEVER / NS_PER_S ? NEVER : next_s * NS_PER_S;
}

void timekeeper_set_ticks(Timekeeper *timekeeper, uint32_t ticks) {
    write_ticks(timekeeper, ticks);
    timekeeper->ticks_moved = true;
}

int64_t timekeeper_tick_ns(Timekeeper *timekeeper, int64_t nth) {
    Board *board = &timekeeper->bios.board;
    int64_t clocks = board->now_clocks + board_clocks_to_rise(board, 0, nth);
    return timekeeper->origin_s * NS_PER_S + rescale_up(clocks, CLOCKS_PER_S, NS_PER_S);
}
