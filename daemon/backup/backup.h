// All that users have set, as one JSON document:
//
//   {"format": "chimed-backup", "version": 1, "settings": {}, "calendars": [], "alarms": [],
//    "sounds": []}
//
// It is written piece by piece and read as a stream, with its members in any order. Another kind
// of stored thing needs a row in the SECTIONS of backup_write.c and of backup_read.c, a member in
// Backup, and its lines in backup_plan and backup_apply.
#pragma once

#include "app/services.h"
#include "backup/backup_sounds.h"

#define BACKUP_FORMAT "chimed-backup"
enum { BACKUP_VERSION = 1 };

// What was set when this was made, whatever changes while it is being written out.
typedef struct Snapshot Snapshot;

Snapshot *snapshot_new(Services *services);
// Appends the next piece of the document. Returns false when there is none.
bool snapshot_write(Snapshot *snapshot, GString *text);
void snapshot_free(Snapshot *snapshot);

// A document that has been read and checked.
typedef struct {
    Settings settings;
    Calendars calendars;
    GHashTable *alarms; // id -> Alarm, each as it would start when the document was read
    SoundsReader sounds;
} Backup;

// Writes its recordings into `folder` and touches nothing else, so any thread may call it. Clear
// `backup` afterwards, on the loop, whatever the result.
bool backup_read(JsonSource source, const RecordingFolder *folder, GTimeZone *host_zone,
                 int64_t now_ns, Backup *backup, Fault *fault);
void backup_clear(Backup *backup);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Backup, backup_clear)

// Restoring replaces all that is stored but the history: first the rows, on any thread, and once
// those are durable the live state. An alarm that is the same in both is not disturbed.
void backup_plan(const Backup *backup, Batch *batch);
void backup_apply(Backup *backup, Services *services);
