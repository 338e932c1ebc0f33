// How far apart repeats are, as people write it: 2w, 3 days, other week, fortnight, 45m, hour.
// Days and weeks go by the calendar. Anything else is time that passes, so 24h is not 1d.
#pragma once

#include "base/fault.h"

typedef enum { EVERY_UNSET, EVERY_SECONDS, EVERY_DAYS, EVERY_WEEKS } EveryUnit;

typedef struct {
    EveryUnit unit;
    int count;
} Every;

bool every_parse(const char *text, Every *every, Fault *fault);
// "2w", "3d" or "36h30m". The caller frees it.
char *every_format(Every every);
// Appends "week", "3 days" or "36 hours 30 minutes".
void every_describe(Every every, GString *text);
