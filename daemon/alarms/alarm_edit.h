// Creating, replacing or changing one alarm, in the steps of a writer's job.
//
// Setting what is already set changes nothing and writes nothing. A change that keeps the times
// keeps a ring, a snooze, a skip and a countdown too; new times start afresh. `in` counts from now,
// so it is always a new time, except in a reply that is put back, which is known by its `state`.
#pragma once

#include "alarms/alarms.h"

// A first reading of an edit, which can be made off the loop and spares the plan its slow parts.
typedef struct {
    GTimeZone *zone; // NULL if none is needed
    int64_t now_ns;
    AlarmSpec *old, *spec;
    StoredSound *stored;
} Rehearsal;

typedef struct {
    // Given by the caller.
    const char *name; // NULL asks for a new id. These two are needed only until it is planned
    const cJSON *fields;
    bool is_patch;
    int64_t asked_ns; // monotonic

    char *id;
    AlarmSpec *spec; // NULL when there is nothing to change
    bool named, created, restarts;
    AlarmProgress stored;
    Rehearsal rehearsal;
} AlarmEdit;

// Returns whether the edit is slow to read. If so, any thread may then rehearse it.
bool alarm_edit_prepare(AlarmEdit *edit, Alarms *alarms, bool is_large);
bool alarm_edit_rehearse(AlarmEdit *edit, Fault *fault);

// Silences an alarm that the edit is going to disable, which need not wait for the disk.
void alarm_edit_hush(const AlarmEdit *edit, Alarms *alarms);
bool alarm_edit_plan(AlarmEdit *edit, Alarms *alarms, Batch *batch, Fault *fault);
void alarm_edit_apply(const AlarmEdit *edit, Alarms *alarms);
void alarm_edit_clear(AlarmEdit *edit);
