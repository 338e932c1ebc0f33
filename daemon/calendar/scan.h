// Small steps for reading typed text. Each takes a cursor, moves it past what it reads, and leaves
// it alone if that is not there. Letters match in any case.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// For readers that can tell "something else is here" from "it is here, and wrong".
typedef enum { SCAN_ABSENT, SCAN_FOUND, SCAN_REFUSED } Scan;

// Skips any run of `characters`.
void scan_skip(const char **cursor, const char *characters);
// One of `characters`; gives it, or 0.
char scan_char(const char **cursor, const char *characters);
// A run of digits; gives how many. A value past 18 digits is cut short.
int scan_digits(const char **cursor, int64_t *value);
// A decimal point or comma and its digits, as part of a second; else 0.
int64_t scan_fraction_ns(const char **cursor);
// One of the space-separated `words`, if no letter follows it.
bool scan_word(const char **cursor, const char *words);
// An English name, whole or cut to three letters or more. Gives 1 to 12, or 0.
int scan_month(const char **cursor);
// Likewise, and in the plural. Gives 0 (Sunday) to 6, or -1.
int scan_weekday(const char **cursor);

// "Sunday" for 0.
const char *weekday_name(int weekday);
// "January" for 1.
const char *month_name(int month);
