// Dates that were given a timetable by name: ranges in order, none overlapping, and no two
// neighbours alike. An array of them is not changed once it is in use.
#pragma once

#include "base/json.h"
#include "calendar/date_range.h"

#define NO_TIMETABLE "none"
#define ALL_DATES ((DateRange){.first_day = FIRST_DAY, .last_day = LAST_DAY})

enum { ASSIGNMENTS_MAX = 10000 };

typedef struct {
    DateRange dates;
    char timetable[65];
} Assignment;

GArray *assignments_empty(void);
// Gives `dates` to a timetable, or with NULL takes them back.
void assignments_set(GArray *assignments, DateRange dates, const char *timetable);
// The index of the first that ends on or after `day`.
guint assignments_search(const GArray *assignments, int day);
// The one that holds `day`, or NULL.
const Assignment *assignments_find(const GArray *assignments, int day);
bool assignments_equal(const GArray *a, const GArray *b);
bool assignments_check_size(const GArray *assignments, Fault *fault);

// Adds {"from", "until", "timetable"}, which must not overlap what is there.
bool assignments_read_item(GArray *assignments, const cJSON *item, Fault *fault);
// A list of those. The caller frees it.
GArray *assignments_read(const cJSON *list, Fault *fault);
cJSON *assignment_json(const Assignment *assignment);
// The list of those that touch `dates`.
cJSON *assignments_json(const GArray *assignments, DateRange dates);
