#include "store/batch.h"

static void clear_record(void *box) {
    Record *record = box;
    g_free(record->type);
    g_free(record->alarm);
    g_free(record->json);
}

void record_unref(Record *record) {
    g_rc_box_release_full(record, clear_record);
}

static void clear_row(void *pointer) {
    BatchRow *row = pointer;
    g_free(row->name);
    g_free(row->body);
}

Batch batch_new(void) {
    Batch batch = {g_array_new(false, false, sizeof(BatchRow)),
                   g_ptr_array_new_with_free_func((GDestroyNotify)record_unref)};
    g_array_set_clear_func(batch.rows, clear_row);
    return batch;
}

void batch_clear(Batch *batch) {
    g_clear_pointer(&batch->rows, g_array_unref);
    g_clear_pointer(&batch->records, g_ptr_array_unref);
}

bool batch_is_empty(const Batch *batch) {
    return !batch->rows->len && !batch->records->len;
}

bool batch_replaces_all(const Batch *batch) {
    unsigned emptied = 1U << TABLE_SETTINGS;
    for (guint i = 0; i < batch->rows->len; i++) {
        const BatchRow *row = &g_array_index(batch->rows, BatchRow, i);
        emptied |= row->name ? 0 : 1U << row->table;
    }
    return emptied == (1U << TABLE_COUNT) - 1;
}

void batch_put(Batch *batch, Table table, const char *name, char *body) {
    BatchRow row = {table, g_strdup(name), body};
    g_array_append_val(batch->rows, row);
}

void batch_delete(Batch *batch, Table table, const char *name) {
    batch_put(batch, table, name, NULL);
}

void batch_delete_all(Batch *batch, Table table) {
    batch_put(batch, table, NULL, NULL);
}

void batch_add_record(Batch *batch, Record *record) {
    g_ptr_array_add(batch->records, g_rc_box_acquire(record));
}
