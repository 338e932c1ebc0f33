// Uses the store without holding up the loop. Jobs take turns. Each is planned on the loop against
// the state as it then is, written by a worker, and takes effect on the loop once it is durable.
// So a job that fails has changed nothing, and a slow disk delays only the jobs behind it.
//
// What cannot wait for the disk, such as a ring, takes effect first and is then carried: its owner
// keeps it until a flush has stored it. A flush that fails is tried again.
#pragma once

#include "host/events.h"
#include "store/store.h"

typedef struct Writer Writer;

typedef struct {
    // Each of these may be NULL. The first runs on the loop; the second then runs on the worker,
    // where it may touch only the job's own data. A batch that is left empty is not written.
    bool (*plan)(void *context, Batch *batch, Fault *fault);
    bool (*work)(void *context, Batch *batch, Fault *fault);
    // Always called, once, on the loop; perhaps from inside writer_submit. NULL is success.
    void (*finish)(void *context, const Fault *fault);
    void *context;
    bool flushes; // all that is carried goes into its batch
} WriterJob;

typedef struct {
    void (*collect)(void *context, Batch *batch);
    void (*settle)(void *context, bool stored); // the fate of what was last collected
    void *context;
} Carrier;

// Once the loop runs, the store is to be used only through jobs. An outdated one is migrated then,
// by a flush.
// Announces "storage.failed" and "storage.restored".
Writer *writer_new(sd_event *loop, Events *events, Store *store, Fault *fault);
// Once the loop has stopped: waits for the job in hand, and fails those behind it.
void writer_drain(Writer *writer);
// After that. It makes a last flush, so carriers must still be there.
void writer_free(Writer *writer);

void writer_submit(Writer *writer, WriterJob job);
void writer_carry(Writer *writer, Carrier carrier);
// Has a flush begin no later than this monotonic time, unless the disk is failing.
void writer_flush_by(Writer *writer, int64_t monotonic_ns);
// Announces damage that was found by reading the store directly, before the loop runs.
void writer_notice_damage(Writer *writer);
// Why the last write failed, or NULL if it did not.
const char *writer_error(const Writer *writer);
// {"ok", "error"}. The caller frees it.
cJSON *writer_json(const Writer *writer);
