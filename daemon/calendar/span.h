// Two times of day as people write them: 22:00-07:00, 22-7, 10pm to 7am, between 1 and 3pm.
// If only one has am or pm, the other takes the half of the day that makes the span shorter.
#pragma once

#include "calendar/time_of_day.h"

typedef struct {
    TimeOfDay from, until;
} Span;

// What stands between the two, with the blanks around it.
bool span_scan_divider(const char **cursor);
Scan span_scan(const char **cursor, Span *span, Fault *fault);
// A span and nothing else, in seconds from 0 to 86399.
bool span_parse(const char *text, int *from_s, int *until_s, Fault *fault);
