// A date (calendar/date.h) or a range of dates, ends included. What one end leaves out, it takes
// from the other:
//
//   2027-10-25..2027-10-29    25 Oct 2027 - 29 Oct    25-29 October 2027    Oct 25-29, 2027
//   25.-29.10.2027            2027-10-25 - 29         20 Dec to 2 Jan 2028
//
// A dash also stands before a name, so what follows one is left unread unless it is an end.
// The text must be plain (base/text.h).
#pragma once

#include "calendar/date.h"

// The longest range, in days, for which an end's year is inferred.
enum { LONGEST_INFERRED_RANGE = 200 };

typedef struct {
    int first_day, last_day;
    bool is_guess; // its end may be the start of a name, as in "- 12 Apostles"
} DateRange;

// What the rest of a file says about its dates.
typedef struct {
    DateOrders orders;
    int year; // for a date with none; 0 refuses it
} DateHints;

Scan date_range_scan(const char **cursor, DateHints hints, DateRange *range, Fault *fault);
// Reads a range whose ends stand apart, as in two cells, and moves each cursor past its own.
Scan date_range_scan_ends(const char **first, const char **last, DateHints hints, DateRange *range,
                          Fault *fault);
// Reads what joins the ends, with the blanks around it: "..", "-", "~", "to", "until" and the like.
bool date_range_scan_mark(const char **cursor);
