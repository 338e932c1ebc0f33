#include "host/timer.h"

#include "base/units.h"

#include <glib.h>
#include <string.h>

// sd-event takes an accuracy of 0 to mean 250 ms.
enum { ACCURACY_US = 1 };

struct Timer {
    sd_event_source *source;
    void (*expired)(void *context);
    void *context;
};

static int on_time(sd_event_source *source G_GNUC_UNUSED, uint64_t due_us G_GNUC_UNUSED,
                   void *context) {
    Timer *timer = context;
    timer->expired(timer->context);
    return 0;
}

Timer *timer_new(sd_event *loop, void (*expired)(void *context), void *context) {
    Timer *timer = g_new(Timer, 1);
    *timer = (Timer){.expired = expired, .context = context};
    int error = sd_event_add_time(loop, &timer->source, CLOCK_MONOTONIC, UINT64_MAX, ACCURACY_US,
                                  on_time, timer);
    if (error < 0)
        g_error("cannot make a timer: %s", strerror(-error));
    sd_event_source_set_enabled(timer->source, SD_EVENT_OFF);
    return timer;
}

void timer_free(Timer *timer) {
    if (timer)
        sd_event_source_disable_unref(timer->source);
    g_free(timer);
}

void timer_set(Timer *timer, int64_t monotonic_ns) {
    if (monotonic_ns != NEVER)
        sd_event_source_set_time(timer->source,
                                 (uint64_t)rescale_up(MAX(monotonic_ns, 0), NS_PER_US, 1));
    sd_event_source_set_enabled(timer->source,
                                monotonic_ns == NEVER ? SD_EVENT_OFF : SD_EVENT_ONESHOT);
}
