// What systemd is told: readiness, a status line and the watchdog's pings. Without systemd it does
// nothing, and costs no wake-up.
#pragma once

#include <stdbool.h>
#include <systemd/sd-event.h>

typedef struct Supervisor Supervisor;

typedef struct {
    // Asked before each ping, with the watchdog's period. Once it fails, systemd restarts us.
    bool (*healthy)(void *context, int64_t period_ns);
    // The caller of this frees the line.
    char *(*status_line)(void *context);
    void *context;
} SupervisorHooks;

// Says that the daemon is ready.
Supervisor *supervisor_new(sd_event *loop, SupervisorHooks hooks);
// Says that it is stopping.
void supervisor_free(Supervisor *supervisor);
// Has the status line sent again, soon.
void supervisor_refresh(Supervisor *supervisor);
