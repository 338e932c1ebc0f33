// The five fields of crontab(5): minute, hour, day of month, month, day of week. Each is a list of
// values, ranges and steps; names count wherever numbers do, and 0 and 7 are both Sunday. A range
// may wrap, as in fri-mon or 22-2. @hourly and its kin stand for a whole line, and "?" for "*".
// The day of the month may be L, its last. A weekday may have its place in the month: 5L is the
// last Friday, and 5#2 the second.
//
// As in cron, a day matches by its number or its weekday when both fields are restricted, and by
// both when either begins with "*", even as "*/2".
#pragma once

#include "calendar/pattern.h"

// `canonical` gets the line in lower case with single spaces; the caller frees it.
bool cron_parse(const char *text, Pattern *pattern, char **canonical, Fault *fault);
// For a canonical line that probably does not do what it seems to: what it does. Otherwise NULL.
const char *cron_doubt(const char *line);
