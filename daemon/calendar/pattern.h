// A set of wall-clock readings, as one bit for each value of each field. Weekly times, cron lines
// and the RTC's alarm bytes all come to this.
#pragma once

#include "base/fault.h"

#include <stdint.h>

enum { EVERY_WEEKDAY = 0x7f };
enum { LAST_PLACE = 5, PLACE_COUNT }; // of a weekday in its month; 0 to 4 are the 1st to the 5th

typedef struct {
    uint64_t seconds, minutes;
    uint32_t hours;
    uint32_t month_days;                  // bit 0 is the 1st
    uint16_t months;                      // bit 0 is January
    uint8_t weekdays;                     // bit 0 is Sunday
    uint8_t placed_weekdays[PLACE_COUNT]; // further weekdays, each only in that place
    bool last_day;                        // of the month, beside `month_days`
    bool either_day; // a day needs its number or its weekday to match, not both
    bool any_hour;   // the hour is a wildcard, so it follows the wall clock through DST
} Pattern;

Pattern pattern_daily(int second_of_day);
// HHMMSS, where a byte of C0 to FF matches anything. `canonical` gets the six digits.
bool pattern_parse_bcd(const char *text, Pattern *pattern, char **canonical, Fault *fault);

// The first matching second of a day from `second_of_day` on, or -1.
int pattern_first_second(const Pattern *pattern, int second_of_day);
bool pattern_places_weekdays(const Pattern *pattern);
// The matching days of a month that begins on `first_weekday`; bit 0 is the 1st.
uint32_t pattern_days(const Pattern *pattern, int year, int month, int first_weekday);
