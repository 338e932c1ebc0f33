// The stored record of what became of each ring and each labelled playback, and of what may explain
// it: sounds that were not heard, faults of the output and the disk, and changes of the clock.
//
// An alarm's record is written at once. The others go with it, or else at most once a minute, so
// that a flood of them does not wear the card.
#pragma once

#include "base/completion.h"
#include "services/services.h"

typedef struct History History;

History *history_new(Services *services, Fault *fault);
// After the writer.
void history_free(History *history);

// Completes with {"events"}, newest first, as raw JSON.
void history_query(History *history, const cJSON *fields, Completion done);
