// Days of the week as people write them: mon-fri, Fri-Mon, sat,sun, monday and tuesday, mo we fr,
// mon to fri, weekdays, weekends, daily, M-F, MWF, TuTh.
// Numbers are refused: people count from different days.
#pragma once

#include "base/fault.h"

#include <stdint.h>

typedef struct {
    char text[32];
} DaysText;

typedef struct {
    uint8_t weekdays; // bit 0 is Sunday
    bool repeats;     // as "mondays", "every monday" and "mon,tue" say, and "monday" does not
} Days;

// Reads as many days as stand at the cursor.
bool days_scan(const char **cursor, Days *days);
// Days and nothing else.
bool days_parse(const char *text, uint8_t *weekdays, Fault *fault);
// "daily", or days and runs from Monday on: "mon-fri", "sat,sun", "mon,wed-fri".
DaysText days_format(uint8_t weekdays);
