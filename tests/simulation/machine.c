// In the place of host/clock.c, timer.c and log.c.
#include "machine.h"

#include "base/zone.h"
#include "host/clock.h"
#include "host/log.h"
#include "host/timer.h"

#include <stdio.h>

Machine machine;

int64_t random_ns(int64_t low_ns, int64_t high_ns) {
    int64_t span_us = (high_ns - low_ns) / NS_PER_US;
    return low_ns + (int64_t)(g_rand_double(machine.random) * (double)span_us) * NS_PER_US;
}

int random_below(int limit) {
    return g_rand_int_range(machine.random, 0, limit);
}

G_GNUC_PRINTF(1, 0) static void trace_list(const char *format, va_list arguments) {
    if (!machine.traces)
        return;
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    printf("%-30s %s\n", zone_format(utc, machine.true_ns).text, text);
}

void trace(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    trace_list(format, arguments);
    va_end(arguments);
}

void log_message(int priority G_GNUC_UNUSED, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    trace_list(format, arguments);
    va_end(arguments);
}

struct Timer {
    int64_t due_ns, turn;
    void (*expired)(void *context);
    void *context;
};

static GSList *timers;

Timer *timer_new(sd_event *loop G_GNUC_UNUSED, void (*expired)(void *context), void *context) {
    Timer timer = {NEVER, 0, expired, context};
    timers = g_slist_prepend(timers, g_memdup2(&timer, sizeof timer));
    return timers->data;
}

void timer_free(Timer *timer) {
    timers = g_slist_remove(timers, timer);
    g_free(timer);
}

void timer_set(Timer *timer, int64_t monotonic_ns) {
    static int64_t turns;
    if (timer->due_ns <= machine.monotonic_ns && monotonic_ns <= machine.monotonic_ns)
        return;
    timer->due_ns = MAX(monotonic_ns, machine.monotonic_ns);
    timer->turn = turns++;
}

static Timer *soonest(void) {
    Timer *best = NULL;
    for (GSList *link = timers; link; link = link->next) {
        Timer *timer = link->data;
        if (!best || timer->due_ns < best->due_ns ||
            (timer->due_ns == best->due_ns && timer->turn < best->turn))
            best = timer;
    }
    return best;
}

void machine_step(int64_t true_ns) {
    Timer *timer = machine.asleep ? NULL : soonest();
    int64_t wait_ns = true_ns - machine.true_ns;
    bool fires = timer && timer->due_ns - machine.monotonic_ns < wait_ns;
    wait_ns = fires ? timer->due_ns - machine.monotonic_ns : wait_ns;
    machine.true_ns += wait_ns;
    *(machine.asleep ? &machine.slept_ns : &machine.monotonic_ns) += wait_ns;
    if (!fires)
        return;
    timer->due_ns = NEVER;
    timer->expired(timer->context);
}

typedef struct {
    ClockWatcher call;
    void *context;
} Watch;

struct Clock {
    int64_t epoch_ns, asleep_ns, slept_ns;
    GTimeZone *zone;
    GArray *watches;
};

static Clock the_clock;

int64_t clock_unix_ns(void) {
    return machine.true_ns + machine.error_ns;
}

int64_t clock_monotonic_ns(void) {
    return machine.monotonic_ns;
}

Clock *clock_new(sd_event *loop G_GNUC_UNUSED, Fault *fault G_GNUC_UNUSED) {
    the_clock = (Clock){clock_unix_ns() - machine.monotonic_ns, machine.slept_ns, 0,
                        g_time_zone_new_utc(), g_array_new(false, false, sizeof(Watch))};
    return &the_clock;
}

void clock_free(Clock *clock) {
    g_time_zone_unref(clock->zone);
    g_clear_pointer(&clock->watches, g_array_unref);
}

int64_t clock_to_monotonic_ns(const Clock *clock, int64_t unix_ns) {
    return unix_ns == NEVER ? NEVER : unix_ns - clock->epoch_ns;
}

int64_t clock_to_unix_ns(const Clock *clock, int64_t monotonic_ns) {
    return monotonic_ns == NEVER ? NEVER : monotonic_ns + clock->epoch_ns;
}

GTimeZone *clock_zone(const Clock *clock) {
    return clock->zone;
}

const char *clock_zone_name(const Clock *clock G_GNUC_UNUSED) {
    return "UTC";
}

bool clock_synchronised(void) {
    return machine.synchronised;
}

void clock_watch(Clock *clock, ClockWatcher watcher, void *context) {
    Watch watch = {watcher, context};
    g_array_append_val(clock->watches, watch);
}

int64_t clock_slept_ns(const Clock *clock) {
    return clock->slept_ns;
}

void clock_catch_up(Clock *clock) {
    int64_t step_ns = clock_unix_ns() - machine.monotonic_ns - clock->epoch_ns;
    if (!step_ns)
        return;
    clock->epoch_ns += step_ns;
    clock->slept_ns = machine.slept_ns - clock->asleep_ns;
    clock->asleep_ns = machine.slept_ns;
    for (guint i = 0; i < clock->watches->len; i++) {
        Watch watch = g_array_index(clock->watches, Watch, i);
        watch.call(watch.context, step_ns);
    }
    clock->slept_ns = 0;
}

void machine_report_step(void) {
    if (the_clock.watches)
        clock_catch_up(&the_clock);
}
