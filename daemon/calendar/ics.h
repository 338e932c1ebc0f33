// The all-day events of an iCalendar file (RFC 5545), as holidays are published.
//
// Honoured: DTEND (exclusive) and DURATION; yearly repeats by date or by weekday of a month, with
// COUNT or UNTIL; EXDATE and RDATE; single repeats that were moved (RECURRENCE-ID); cancellation.
// An event with a time of day is left out, and one that repeats in another way keeps only its first
// date. Each gets a note. A file that is cut short, or has events but none of use, is refused.
#pragma once

#include "calendar/calendar_draft.h"

bool ics_detect(const char *text);
bool ics_read(const char *text, CalendarDraft *draft, Fault *fault);
