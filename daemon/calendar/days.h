// Days of the week as people write them: mon-fri, Fri-Mon, sat,sun, monday and tuesday, mo we fr,
// mon to fri, weekdays, weekends, daily. Numbers are refused: people count from different days.
#pragma once

#include "base/fault.h"

#include <stdint.h>

typedef struct {
    char text[32];
} DaysText;

// Bit 0 is Sunday.
bool days_parse(const char *text, uint8_t *weekdays, Fault *fault);
// "daily", or days and runs from Monday on: "mon-fri", "sat,sun", "mon,wed-fri".
DaysText days_format(uint8_t weekdays);
