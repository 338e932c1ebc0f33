// What is kept on disk. A write that succeeds is durable, and one that fails has changed nothing.
// Calls block, and any one thread at a time may make them; store/writer.h keeps them off the loop.
//
// A disk that is full or read-only does not stop the store from opening: what is there can be read,
// and each write tries the disk again.
//
// Nor does damage, whenever it is found. The file is then left as it is, reads come from a copy in
// memory of all that could be read, and writes fail. Only a batch that replaces everything ends
// that: it sets the file aside under another name, and begins a new one.
//
// Opening does not migrate, so damage that a reader finds is still left as it is. The first write
// does: it keeps a copy of the file, and then migrates in its own transaction. Until that has
// succeeded, a table that the old format lacks reads as empty.
#pragma once

#include "base/fault.h"
#include "store/batch.h"

typedef struct Store Store;

// Makes the folder if need be. Refuses a folder that another daemon has, and a database that is
// not known for ours or is from a newer version; the fault says what to do.
Store *store_open(const char *folder, Fault *fault);
// The same, with a list in place of MIGRATIONS. The list must outlive the store.
Store *store_open_with(const char *folder, const Migration *migrations, Fault *fault);
void store_close(Store *store);
// Whether the folder had no database until now.
bool store_is_new(const Store *store);
// Whether the next write, even of an empty batch, has a migration to make.
bool store_is_outdated(const Store *store);
// Why it could not be opened for writing, or NULL.
const char *store_trouble(const Store *store);
// The same, if damage is the reason.
const char *store_damage(const Store *store);
// For damage that lies between rows, and leaves each of use.
void store_report_damage(Store *store, const char *cause);

// Fails with FAULT_STORAGE.
bool store_write(Store *store, const Batch *batch, Fault *fault);

// A reader that fails has found damage, and says in `fault` what it is. That row is left out.
typedef bool (*RowReader)(void *context, const char *name, const char *body, Fault *fault);
// Reads the row of that name if there is one; or with NULL, every row in order of name.
bool store_read(Store *store, Table table, const char *name, RowReader read, void *context,
                Fault *fault);

typedef struct {
    const char *alarm; // NULL: any
    const char *type;  // NULL: any. A family, such as "alarm", stands for each of its types
    int limit;
} HistoryFilter;

bool history_filter_matches(const HistoryFilter *filter, const Record *record);
// Appends the JSON of the newest records that match, newest first, each followed by a comma.
bool store_read_history(Store *store, const HistoryFilter *filter, GString *json, Fault *fault);
// The highest number that a stored record has, or 0.
bool store_last_record_number(Store *store, int64_t *number, Fault *fault);
