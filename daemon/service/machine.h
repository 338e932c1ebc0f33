// The live board: a Timekeeper on the host's clock and zone. It is advanced only when someone looks
// at it, and wakes the loop only for its alarm and for a DST change.
#pragma once

#include "host/clock.h"
#include "pc/timekeeper.h"

typedef struct Machine Machine;

// Watches `clock`, so free it only after the loop has stopped.
Machine *machine_new(sd_event *loop, Clock *clock);
void machine_free(Machine *machine);

// `events` are the TIMEKEEPER_ events: the alarm rang or is overdue, or the RTC was set again.
// It is called from the loop, never from inside a call to the machine or the clock.
typedef void (*MachineListener)(void *context, unsigned events);
// There is one listener. NULL removes it.
void machine_listen(Machine *machine, MachineListener listener, void *context);
// Replaces the RTC's alarm. NEVER turns it off; an instant that has passed is reported as overdue.
void machine_load_alarm(Machine *machine, int64_t unix_s);

// The board as of now, for reading; valid until the next call. Copy it to use its ports.
const Timekeeper *machine_now(Machine *machine);
void machine_set_ticks(Machine *machine, uint32_t ticks);
// The monotonic time of the `nth` timer interrupt from now, counted from 1.
int64_t machine_tick_monotonic_ns(Machine *machine, int64_t nth);
