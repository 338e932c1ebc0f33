// Brings the daemon's alarms into line with the records, one call at a time, and saves the records.
// Work that finds the daemon unwell is kept and tried again.
//
// What a fresh message asks for is simply done. Otherwise it looks first: it leaves alone
// an alarm that was changed in the room, and never sets a one-off whose time has been.
#pragma once

#include "mqtt/alarm_records.h"
#include "mqtt/room.h"

#define ALARMS_LEAF "alarms/"
#define RECORDS_LEAF "bridge/ledger"

typedef struct AlarmSync AlarmSync;

// `records` is borrowed.
AlarmSync *sync_new(const Room *room, Records *records);
void sync_free(AlarmSync *sync);

// PREFIX/TARGET/alarms/ID. The caller frees it.
char *sync_topic(const Room *room, const Record *record, int rank);

// The record may be freed in a later sync_step.
void sync_review(AlarmSync *sync, Record *record);
// With `unset_only`, just those whose winner the daemon has not taken.
void sync_review_all(AlarmSync *sync, bool unset_only);
// The broker's copy of the records is this, which may be NULL.
void sync_saw_saved(AlarmSync *sync, const cJSON *saved);
// Starts the next call, or saves. Gives the time for the next step, or NEVER.
int64_t sync_step(AlarmSync *sync);
