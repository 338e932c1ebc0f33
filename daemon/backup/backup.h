// All that users have set, as one JSON document with a section for each stored resource:
//
//   {"format": "chimed-backup", "version": 1, "settings": {}, "sounds": [], ...}
//
// It is written and read as a stream, with its members in any order. Its version is that of the
// youngest section. Lists of sections end with NULL.
#pragma once

#include "base/completion.h"
#include "services/backup_section.h"

extern const BackupSection *const BACKUP_SECTIONS[];

TextStream backup_write(Services *services, const BackupSection *const *sections);
// Replaces all that is stored but the history, and completes with the length of each list.
void backup_restore(Services *services, JsonSource source, Completion done);

// The steps of that, but for the write and the applying. Only the second is for any thread.
void backup_begin(Restoring *restoring, Services *services, const BackupSection *const *sections,
                  GTimeZone *host_zone, int64_t now_ns);
bool backup_read(const Restoring *restoring, const BackupSection *const *sections,
                 JsonSource source, Batch *batch, Fault *fault);
void backup_end(Restoring *restoring);
