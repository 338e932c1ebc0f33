// Changes to the store that are made together or not at all. Every table maps a name to a text.
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

// One more table needs a line here and its name in batch.c.
typedef enum {
    TABLE_SETTINGS,
    TABLE_CALENDARS,
    TABLE_ALARMS,
    TABLE_PROGRESS, // apart from the alarms, so that a ring writes little however long its tune
    TABLE_SOUNDS,
    TABLE_COUNT,
} Table;
extern const char *const TABLE_NAMES[TABLE_COUNT];

typedef struct {
    Table table;
    char *name; // NULL: every row
    char *body; // NULL: it is deleted
} BatchRow;

// Alarms have a log of their own, so that no flood of other events pushes out their records.
typedef enum { LOG_OF_ALARMS, LOG_OF_OTHERS, LOG_COUNT } HistoryLog;
extern const int LOG_SIZES[LOG_COUNT];

// One event in the history. A g_rc_box that never changes.
typedef struct {
    HistoryLog log;
    int64_t number; // rises across both logs
    char *type;
    char *alarm; // or NULL
    char *json;
} Record;

void record_unref(Record *record);

typedef struct {
    GArray *rows; // BatchRow, applied in order
    GPtrArray *records;
} Batch;

Batch batch_new(void);
// Safe on zeros.
void batch_clear(Batch *batch);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Batch, batch_clear)
bool batch_is_empty(const Batch *batch);

// Takes `body`.
void batch_put(Batch *batch, Table table, const char *name, char *body);
void batch_delete(Batch *batch, Table table, const char *name);
void batch_delete_all(Batch *batch, Table table);
// Takes a reference.
void batch_add_record(Batch *batch, Record *record);
