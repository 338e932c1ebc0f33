// The stored record of what became of each ring, and of what may explain it: sounds that were not
// heard, faults of the output and the disk, and changes of the clock.
//
// An alarm's record is written at once. The others go with it, or else at most once a minute, so
// that a flood of them does not wear the card.
#pragma once

#include "store/writer.h"

typedef struct History History;

extern const char *const HISTORY_TYPES[]; // the events that are kept; NULL-terminated

History *history_new(Events *events, Store *store, Writer *writer, Fault *fault);
// After the writer.
void history_free(History *history);

// Appends, as store_read_history does, the records that are not stored yet. Those are the newest.
// Returns how many.
int history_read_carried(const History *history, const HistoryFilter *filter, GString *json);
