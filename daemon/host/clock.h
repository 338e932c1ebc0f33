// The host's clock and zone. This module alone reads them. Both are watched, not polled: a step of
// the clock and a change of zone are named events.
#pragma once

#include "base/fault.h"

#include <stdint.h>
#include <systemd/sd-event.h>

typedef struct Clock Clock;

// Any thread may call these two.
int64_t clock_unix_ns(void);
// Never stepped, but slewed like the wall clock: between steps the two keep a constant distance.
int64_t clock_monotonic_ns(void);

// Fails if TZ names no zone, which the C library would silently take as UTC.
Clock *clock_new(sd_event *loop, Fault *fault);
void clock_free(Clock *clock);

// The monotonic time at which the wall clock, as last set, reads `unix_ns`; and the reverse.
// NEVER maps to NEVER.
int64_t clock_to_monotonic_ns(const Clock *clock, int64_t unix_ns);
int64_t clock_to_unix_ns(const Clock *clock, int64_t monotonic_ns);

// Borrowed until the zone changes.
GTimeZone *clock_zone(const Clock *clock);
const char *clock_zone_name(const Clock *clock);
// Whether a time service has set and is keeping the clock.
bool clock_synchronised(void);

// Called after a step (`step_ns` is how far, forward positive) or a change of the zone or of
// the zone database (`step_ns` is 0). Watchers run in the order in which they were added, and stay
// for the life of the clock.
typedef void (*ClockWatcher)(void *context, int64_t step_ns);
void clock_watch(Clock *clock, ClockWatcher watcher, void *context);
// For a watcher: the part of that step for which the host was asleep.
int64_t clock_slept_ns(const Clock *clock);
// Reports now a step that the loop has not yet delivered. Call it before acting on the time.
void clock_catch_up(Clock *clock);
