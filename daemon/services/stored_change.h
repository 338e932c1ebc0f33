// A verb that waits for the store, as a job of the writer (store/writer.h).
//
// What users have set changes only in `apply`, and jobs take turns. So `work` may read the stored
// sounds and calendars, and is the place for whatever is slow, such as compiling a tune.
#pragma once

#include "base/completion.h"
#include "services/services.h"

typedef struct StoredChange StoredChange;

// Each may be NULL.
typedef struct {
    bool (*plan)(StoredChange *change, Batch *batch, Fault *fault);
    bool (*work)(StoredChange *change, Batch *batch, Fault *fault); // on the writer's thread
    cJSON *(*apply)(StoredChange *change); // once it is durable; gives the result
    void (*clear)(StoredChange *change);
} StoredChangeSteps;

// A verb with more to remember has this as the first member of its own struct.
struct StoredChange {
    const StoredChangeSteps *steps;
    Services *services;
    const char *name;
    const cJSON *fields;
    Completion done;
    bool created;
};

// Copies the `size` bytes of `change`.
void stored_change_submit(const StoredChange *change, size_t size);
// For what has taken effect already, such as a dismissal: completes with `result` (taken) once
// that is on disk. If it cannot be stored, the result is the same, with a `notice`.
void stored_change_flush(Services *services, cJSON *result, Completion done);
// Announces an event whose one member, `kind`, is the change's name.
void stored_change_announce(const StoredChange *change, const char *type, const char *kind);
