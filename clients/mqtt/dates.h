// Sets of dates, as the topics of days name them.
#pragma once

#include <glib.h>
#include <stdbool.h>

// Both ends count, as GDate's day numbers. Zeros stand for no dates.
typedef struct {
    int from, until;
} Dates;

// Reads 2027-03-01 or 2027-03-01..2027-03-05; zeros for anything else.
Dates dates_parse(const char *text);
// In that form. The caller frees it.
char *dates_print(Dates dates);
Dates dates_shared(Dates a, Dates b);
// The shortest range that holds both.
Dates dates_hull(Dates a, Dates b);
// Takes `hole` out of an array of Dates.
void dates_remove(GArray *parts, Dates hole);
