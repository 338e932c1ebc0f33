// The values of the iCalendar properties that say when an event is.
#pragma once

#include "calendar/calendar_draft.h"

enum { ICS_NO_TIME = -1 };

typedef struct {
    int day;
    int hhmmss; // as a decimal number, in whatever zone it was written; or ICS_NO_TIME
} IcsMoment;

// 20271225 or 20271225T000000Z.
bool ics_parse_moment(const char *text, IcsMoment *moment);
// Makes `entry` repeat as the RRULE says, `count` times (INT_MAX if that is open). False if it is
// not a yearly rule that an entry can hold, or the entry's first day is not one of its days.
bool ics_parse_repeat(const char *rule, CalendarEntry *entry, int *count);
