// A board that keeps the local time of day. Time and zone come in as arguments, so the same code
// runs live and in simulation. A plain struct that its caller owns.
//
// The RTC holds local time, with its seconds in phase with Unix time's. To set it, the board is
// booted at the last local midnight and run up to now, which puts the tick count and counter 0's
// phase right too. That is done again at every midnight and DST change. The BIOS day is 0.147 s
// short, so its last tick is held until the RTC's midnight.
//
// The RTC's alarm knows no date, and matches daily. Only the match at the loaded instant is an
// event. An alarm gives one event; its registers stay until the next is loaded.
#pragma once

#include "pc/bios.h"

#include <glib.h>

enum {
    TIMEKEEPER_RANG = 1,    // the alarm flag rose at the loaded instant, and INT 4Ah was called
    TIMEKEEPER_OVERDUE = 2, // that instant had passed when it was loaded, or a step jumped it
    TIMEKEEPER_WAS_SET = 4, // the RTC was set again: a step, a DST change or another zone
};

typedef struct {
    Bios bios;
    int64_t unix_ns;  // how far it has advanced
    int64_t origin_s; // the Unix time of the board's clock 0, when the RTC read midnight
    int64_t day;      // the local date, in days since 1970
    int64_t change_s; // the zone's next change of offset
    int64_t alarm_s;  // or NEVER
    bool alarm_ahead; // it has not given its event yet
    bool ticks_moved; // by timekeeper_set_ticks, since the RTC was last set
    unsigned events;
} Timekeeper;

Timekeeper timekeeper_new(GTimeZone *zone, int64_t unix_ns);
// After a step of the clock or a change of zone.
void timekeeper_set(Timekeeper *timekeeper, GTimeZone *zone, int64_t unix_ns);
// Lets time pass. A time that is not later than the last does nothing.
void timekeeper_advance(Timekeeper *timekeeper, GTimeZone *zone, int64_t unix_ns);

// The rest act at the time last given.

// Replaces the alarm, through INT 1Ah. NEVER turns it off.
void timekeeper_load_alarm(Timekeeper *timekeeper, GTimeZone *zone, int64_t unix_s);
// The TIMEKEEPER_ events since the last call, ORed together.
unsigned timekeeper_take_events(Timekeeper *timekeeper);
// When there will next be events to take: now if there are some already, or NEVER.
int64_t timekeeper_next_event_ns(const Timekeeper *timekeeper);

// INT 1Ah/01h. The count is brought back to the RTC at midnight, and whenever that is set.
void timekeeper_set_ticks(Timekeeper *timekeeper, uint32_t ticks);
// The Unix time of the `nth` timer interrupt from now, counted from 1.
int64_t timekeeper_tick_ns(Timekeeper *timekeeper, int64_t nth);
