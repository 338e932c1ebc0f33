// Which days a rule picks. Time is cut into periods, of which every `interval`th counts, reckoned
// from the one that holds the anchor. In those a day must pass each test that is set; one that is
// left zero passes every day. A day that a month lacks, such as its 31st, is skipped.
//
//   every third day        {DAILY, 3, anchor}
//   every other Monday     {WEEKLY, 2, anchor, .week_start = 1, .weekdays = 1 << 1}
//   the 2nd Tuesday        places_add(&rule.nth_weekdays[2], 2)
//   the last day           places_add(&rule.month_days, -1)
//
// Days count from 1970-01-01, and weekdays from Sunday. The anchor is no bound.
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

enum { NO_DAY = INT_MIN, NO_END = INT_MAX };
enum { MOST_PERIOD_DAYS = 366, PLACES_EACH = 64, PLACES_FOR_A_YEAR = 6 };

typedef enum { DAILY, WEEKLY, MONTHLY, YEARLY } Frequency;

// Places in a row: 1 is the first, and -1 the last. One reaches 64 from each end, and an array of
// them further.
typedef struct {
    uint64_t from_start, from_end;
} Places;

typedef struct {
    Frequency frequency;
    int interval; // 0 is as 1
    int anchor_day;
    int week_start;
    uint16_t months;        // bit 0 is January
    uint8_t weekdays;       // a day may be one of these, or one of the next
    Places nth_weekdays[7]; // in the month; or in the year, for a yearly rule with no `months`
    Places month_days;
    bool either_day;   // as in cron: the weekday or the day of the month will do
    Places year_weeks; // week 1 is the first with four days in the year
    // NULL, or PLACES_FOR_A_YEAR that are borrowed.
    const Places *year_days;
    const Places *positions; // keeps only these of each period's days
} DayRule;

// Goes through a rule's days in order.
typedef struct {
    const DayRule *rule;
    int from_day, until_day;
    int period;
    int days[MOST_PERIOD_DAYS], count, taken;
} DayWalk;

void places_add(Places *places, int place);

// The days that it picks in a month; bit 0 is the 1st.
uint32_t day_rule_month(const DayRule *rule, int year, int month);

// Both ends are included, and lie in the years 1 to 9999. The cost is that of the days between
// them at most, even if the rule picks none.
void day_walk_start(DayWalk *walk, const DayRule *rule, int from_day, int until_day);
// NO_DAY at the end.
int day_walk_next(DayWalk *walk);
