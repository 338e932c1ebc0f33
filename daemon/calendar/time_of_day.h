// Times of day as people write them: 07:30, 7.30, 7h30, 0730, 15:03:30.25, 7am, 07:30 a.m.,
// 7:30p, 7 30 pm, 7 o'clock, noon, midnight, 24:00. Without am or pm the clock has 24 hours, but a
// lone 1 to 12 is refused, since it is as likely to mean either.
#pragma once

#include "base/fault.h"
#include "calendar/scan.h"

typedef struct {
    int64_t ns;       // since the day began; a whole day for 24:00
    bool is_midnight; // the word, which does not say which end of a day it means
    bool has_half;    // it says am or pm, noon or midnight
    bool is_open;     // it does not, and its hour is 1 to 12 with no zero before it
    bool is_lone;     // it is open, and no more than an hour: "7"
} TimeOfDay;

typedef struct {
    char text[12];
} TimeText;

// With HALF_IN_CONTEXT a lone hour is let through, for the caller to settle by what is around it.
typedef enum { HALF_UNKNOWN, HALF_IN_CONTEXT } DayHalf;

Scan time_of_day_scan(const char **cursor, DayHalf half, TimeOfDay *time, Fault *fault);
// Refuses the text from `start` to `end` for being a lone hour.
bool time_of_day_refuse_lone(const char *start, const char *end, Fault *fault);
// 07:30, or 07:30:15 if there are seconds.
TimeText time_of_day_format(int second_of_day);
