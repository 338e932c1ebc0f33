// The Gregorian calendar in int64_t, free of time_t, which has 32 bits on armhf.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int year, month, day; // month and day count from 1
    int hour, minute, second;
    int weekday; // Sunday is 0
} Civil;

int civil_days_in_month(int year, int month);
// Days since 1970-01-01.
int64_t civil_day_number(int year, int month, int day);
Civil civil_from_seconds(int64_t local_s);
// Whether it lies between two seconds of the day, which may span midnight. Equal ones span nothing.
bool civil_in_hours(int64_t local_s, int from_s, int until_s);
