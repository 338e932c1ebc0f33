// How a verb that may have to wait gives its result. It is called exactly once, on the loop,
// perhaps from inside the verb. Until then the verb borrows all of its arguments.
#pragma once

#include "base/json.h"

typedef struct {
    // Takes `result`, which is NULL after a failure or when there is nothing to tell.
    void (*call)(void *context, cJSON *result, bool created, const Fault *failure);
    void *context;
} Completion;

static inline void completion_fail(Completion done, const Fault *failure) {
    done.call(done.context, NULL, false, failure);
}
