// How a calendar's entry repeats, as text and as a rule (calendar/day_rule.h). The text is
// "yearly", "yearly 4th Thursday", or an RRULE of RFC 5545 such as FREQ=WEEKLY;INTERVAL=2. What it
// leaves open is taken from the entry's first day.
//
// X-LATER=1 in an RRULE puts each repeat on the day after the one that is picked. A break that
// starts on Friday afternoons has its first whole day then.
#pragma once

#include "calendar/day_rule.h"

// It points into itself, so it cannot be copied.
typedef struct {
    DayRule rule;
    Places year_days[PLACES_FOR_A_YEAR], positions[PLACES_FOR_A_YEAR];
    int days_later;
} Repeat;

// Refuses COUNT and UNTIL, which are not the rule's affair.
bool repeat_parse(const char *text, int first_day, Repeat *repeat);
// Whether a repeat begins on `day`.
bool repeat_begins_on(const Repeat *repeat, int day);
// The cost of a walk through so many days, in days that are tested.
int64_t repeat_effort(const Repeat *repeat, int days);
// The spelling to keep, for a `text` that gave `repeat`; its cost is added to `effort`. The caller
// frees it.
char *repeat_spell(const char *text, const Repeat *repeat, int64_t *effort);
