// Times of day as people write them: 07:30, 7.30, 7h30, 0730, 15:03:30.25, 7am, 07:30 a.m.,
// 7 o'clock, noon, midnight, 24:00. Without am or pm the clock has 24 hours, but a lone 1 to 12 is
// refused, since it is as likely to mean either.
#pragma once

#include "base/fault.h"
#include "calendar/scan.h"

typedef struct {
    int64_t ns;       // since the day began; a whole day for 24:00
    bool is_midnight; // the word, which does not say which end of a day it means
} TimeOfDay;

typedef struct {
    char text[12];
} TimeText;

// Which half of the day the words around a time have named, as "tonight" does.
typedef enum { HALF_UNKNOWN, HALF_AM, HALF_PM } DayHalf;

Scan time_of_day_scan(const char **cursor, DayHalf half, TimeOfDay *time, Fault *fault);
// 07:30, or 07:30:15 if there are seconds.
TimeText time_of_day_format(int second_of_day);
