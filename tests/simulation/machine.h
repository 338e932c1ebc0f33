// The computer that the daemon runs on, in simulated time: its clocks, its threads and its disk.
// All runs on one thread, in an order that follows from the seed alone.
#pragma once

#include "base/units.h"

#include <glib.h>
#include <stdbool.h>

typedef enum { DISK_GOOD, DISK_SLOW, DISK_FULL, DISK_CANNOT_SYNC } DiskState;

typedef struct {
    GRand *random;
    int64_t true_ns;  // Unix time, as it really is
    int64_t error_ns; // by how much the host's clock is ahead of that
    int64_t monotonic_ns, slept_ns;
    bool asleep, synchronised;
    bool killed; // the daemon is only being freed: nothing that it does has any effect
    DiskState disk;
    bool traces;
} Machine;

extern Machine machine;

// From `low` to `high`, in steps of a microsecond.
int64_t random_ns(int64_t low_ns, int64_t high_ns);
int random_below(int limit);

// Fires the next timer that is due before `true_ns`, or else passes the time until then.
void machine_step(int64_t true_ns);
// Tells the daemon of a step of the clock or a sleep, as the kernel would.
void machine_report_step(void);
// Puts itself between SQLite and the files.
void disk_install(void);
void trace(const char *format, ...) G_GNUC_PRINTF(1, 2);
