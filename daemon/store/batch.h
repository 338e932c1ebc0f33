// Changes to the store that are made together or not at all.
#pragma once

#include "store/schema.h"

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    Table table;
    char *name; // NULL: every row
    char *body; // NULL: it is deleted
} BatchRow;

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
// Whether it empties every table but that of the settings, as restoring a backup does.
bool batch_replaces_all(const Batch *batch);

// Takes `body`.
void batch_put(Batch *batch, Table table, const char *name, char *body);
void batch_delete(Batch *batch, Table table, const char *name);
void batch_delete_all(Batch *batch, Table table);
// Takes a reference.
void batch_add_record(Batch *batch, Record *record);
