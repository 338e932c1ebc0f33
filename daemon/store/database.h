// The SQLite file in the state folder: making, opening and copying it, and telling whether it is
// ours and whole. A file that is not is never written to.
#pragma once

#include "base/fault.h"
#include "store/schema.h"

#include <sqlite3.h>

#define DATABASE_NAME "chimed.db"

G_DEFINE_AUTOPTR_CLEANUP_FUNC(sqlite3_stmt, sqlite3_finalize)

// Makes the file if there is none, but migrates nothing: `version` is the format that it has. Fails
// with FAULT_STORAGE if it is the disk that refuses, and with FAULT_UNAVAILABLE if the file is
// not ours, is newer, or cannot say which. Other damage is for database_is_whole to find.
sqlite3 *database_open(const char *path, const Migration *migrations, int *version, Fault *fault);
// For when the disk refuses that. Writes nothing, not even a lock.
sqlite3 *database_open_read_only(const char *path, const Migration *migrations, int *version,
                                 Fault *fault);
// Reads all of it.
bool database_is_whole(sqlite3 *database);
// An empty one of that format, in memory.
sqlite3 *database_in_memory(const Migration *migrations, int version);
// Gives the file at `path` and its log the name `kept`, and puts a copy of `database` in its place.
bool database_replace(sqlite3 *database, const char *path, const char *kept, Fault *fault);
// Makes one file that holds it all, the write-ahead log included, or else leaves `path` as it was.
bool database_copy(sqlite3 *database, const char *path, Fault *fault);
// A commit whose sync failed may yet be whole in the log, where the next start would find it.
void database_spoil_failed_commit(sqlite3 *database, int version);
// With `tidy`, the write-ahead log is folded into the file first. Accepts NULL.
void database_close(sqlite3 *database, bool tidy);

// Whether SQLite's last error lies in the file.
bool database_met_damage(sqlite3 *database);
// Sets `fault` from that error, and returns false.
bool database_fail(sqlite3 *database, const char *path, Fault *fault);
