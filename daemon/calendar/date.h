// Dates as people write them: 2027-12-25, 2027/12/25, 20271225, 25.12.2027, 25 Dec 2027,
// 2027年12月25日, Saturday, December 25th, 2027. With dots the day comes first. With slashes or
// dashes and the year last, a date is taken only if it has one reading: 25/12/2027 has, 03/04/2027
// has not. The year may be left out: 25 Dec, 25.12. or 12/25.
//
// A day is a count of days since 1970-01-01.
#pragma once

#include "base/civil.h"
#include "base/fault.h"
#include "calendar/scan.h"

// Nothing is scheduled outside these; nanoseconds in an int64_t last only a little longer.
enum { FIRST_YEAR = 1970, LAST_YEAR = 2199, FIRST_DAY = 0, LAST_DAY = 84005 };

typedef struct {
    int year; // 0 if none was written, as in "25 Dec"
    int month, day;
    int weekday; // as written before the date; else -1
} Date;

typedef struct {
    char text[16];
} DateText;

typedef enum { YEAR_FIRST, DAY_FIRST, MONTH_FIRST } DateOrder;
typedef unsigned DateOrders; // a bit for each
enum { ANY_ORDER = 7 };

// Reads a date at the cursor. A date that does not exist or has two readings is refused.
Scan date_scan(const char **cursor, Date *date, Fault *fault);
// The same in a file whose other dates show that it is written in one of `orders`.
Scan date_scan_in(const char **cursor, DateOrders orders, Date *date, Fault *fault);
// The orders in which the numbers at `text` are a date; ANY_ORDER if they tell nothing.
DateOrders date_orders(const char *text);
// Whether the date at `text`, right or wrong, is written with a year.
bool date_has_year(const char *text);
// Refuses a date that does not exist, or that falls on another weekday than the one written.
bool date_to_day(Date date, int *day, Fault *fault);

Civil day_to_civil(int day);
// 2027-12-25
DateText day_format(int day);
// "st" for 21.
const char *ordinal_ending(int number);
