#include "host/supervisor.h"

#include "base/units.h"
#include "host/clock.h"
#include "host/timer.h"

#include <stdlib.h>
#include <systemd/sd-daemon.h>

// Gathers a burst of changes into one message, and keeps it off a sound's first moments.
#define STATUS_DELAY_NS (100 * NS_PER_MS)

struct Supervisor {
    SupervisorHooks hooks;
    Timer *ping_timer, *status_timer;
    int64_t period_ns;
    bool status_owed;
};

static void ping(void *context) {
    Supervisor *supervisor = context;
    if (supervisor->hooks.healthy(supervisor->hooks.context, supervisor->period_ns))
        sd_notify(false, "WATCHDOG=1");
    timer_set(supervisor->ping_timer, clock_monotonic_ns() + supervisor->period_ns / 3);
}

static void send_status(void *context) {
    Supervisor *supervisor = context;
    supervisor->status_owed = false;
    g_autofree char *line = supervisor->hooks.status_line(supervisor->hooks.context);
    // A line break would start another assignment.
    for (char *at = line; *at; at++)
        if (g_ascii_iscntrl(*at))
            *at = ' ';
    sd_notifyf(false, "READY=1\nSTATUS=%s", line);
}

Supervisor *supervisor_new(sd_event *loop, SupervisorHooks hooks) {
    Supervisor *supervisor = g_new0(Supervisor, 1);
    supervisor->hooks = hooks;
    if (!getenv("NOTIFY_SOCKET"))
        return supervisor;
    supervisor->status_timer = timer_new(loop, send_status, supervisor);
    send_status(supervisor);
    uint64_t period_us;
    if (sd_watchdog_enabled(false, &period_us) > 0) {
        supervisor->period_ns = (int64_t)period_us * NS_PER_US;
        supervisor->ping_timer = timer_new(loop, ping, supervisor);
        ping(supervisor);
    }
    return supervisor;
}

void supervisor_free(Supervisor *supervisor) {
    sd_notify(false, "STOPPING=1");
    timer_free(supervisor->ping_timer);
    timer_free(supervisor->status_timer);
    g_free(supervisor);
}

void supervisor_refresh(Supervisor *supervisor) {
    if (!supervisor->status_timer || supervisor->status_owed)
        return;
    supervisor->status_owed = true;
    timer_set(supervisor->status_timer, clock_monotonic_ns() + STATUS_DELAY_NS);
}
