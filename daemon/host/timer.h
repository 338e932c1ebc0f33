// A one-shot timer on the loop, in monotonic time. An unset timer costs no wake-up.
#pragma once

#include <stdint.h>
#include <systemd/sd-event.h>

typedef struct Timer Timer;

Timer *timer_new(sd_event *loop, void (*expired)(void *context), void *context);
// May be called from the timer's own callback, and with NULL.
void timer_free(Timer *timer);
// Never fires early. NEVER unsets it; a time in the past fires on the loop's next turn.
void timer_set(Timer *timer, int64_t monotonic_ns);
