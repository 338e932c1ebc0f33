// The field `days`: days of the week (calendar/days.h), days of the month, or a list of both.
//
//   2nd tue    last fri    1st and 3rd wed    1st,15th    1st-7th    last day    sat,last fri
//
// Places that stand right before a weekday all belong to it, unless one is past the 5th.
#pragma once

#include "calendar/pattern.h"

// Sets the days of `pattern`, and leaves its times.
bool month_days_parse(const char *text, Pattern *pattern, Fault *fault);
// What that reads back the same. The caller frees it.
char *month_days_format(const Pattern *pattern);
