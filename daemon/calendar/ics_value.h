// The values of the iCalendar properties that say when an event is.
#pragma once

#include "base/fault.h"

#include <stdint.h>

typedef struct {
    int64_t local_s; // as written, since 1970-01-01
    bool has_time, is_utc;
} IcsMoment;

// 20271225, 20271225T090000 or 20271225T080000Z.
bool ics_parse_moment(const char *text, IcsMoment *moment);
// Takes the ends from an RRULE, and gives the rest for calendar/repeat.h; or NULL if one is bad.
// `count` and `until` stay as they are unless it has them. The caller frees the result.
char *ics_split_rule(const char *rule, int *count, IcsMoment *until);
