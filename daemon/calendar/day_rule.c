#include "calendar/day_rule.h"

#include "base/units.h"
#include "calendar/date.h"

#include <stdlib.h>

enum { EPOCH_WEEKDAY = 4 };

typedef struct {
    int year, number, first_day, length;
} Month;

void places_add(Places *places, int place) {
    int index = abs(place) - 1;
    Places *word = &places[index / PLACES_EACH];
    *(place > 0 ? &word->from_start : &word->from_end) |= UINT64_C(1) << index % PLACES_EACH;
}

// `index` counts from 0, in a row of `count`.
static bool holds(const Places *places, int index, int count) {
    int back = count - 1 - index;
    return places[index / PLACES_EACH].from_start >> index % PLACES_EACH & 1 ||
           places[back / PLACES_EACH].from_end >> back % PLACES_EACH & 1;
}

static bool is_set(Places places) {
    return places.from_start || places.from_end;
}

static int new_year(int year) {
    return (int)civil_day_number(year, 1, 1);
}

static int week_of(const DayRule *rule, int day) {
    return (int)floor_div(day + EPOCH_WEEKDAY - rule->week_start, 7);
}

static int start_of_week(const DayRule *rule, int week) {
    return week * 7 - EPOCH_WEEKDAY + rule->week_start;
}

static int period_of(const DayRule *rule, int day) {
    if (rule->frequency < MONTHLY)
        return rule->frequency == DAILY ? day : week_of(rule, day);
    Civil civil = day_to_civil(day);
    return rule->frequency == YEARLY ? civil.year : civil.year * 12 + civil.month - 1;
}

static int start_of_period(const DayRule *rule, int period) {
    if (rule->frequency < MONTHLY)
        return rule->frequency == DAILY ? period : start_of_week(rule, period);
    return rule->frequency == YEARLY ? new_year(period)
                                     : (int)civil_day_number(period / 12, period % 12 + 1, 1);
}

// A week belongs to the year of its fourth day.
static bool fits_year_week(const DayRule *rule, int day) {
    int week = week_of(rule, day);
    int year = day_to_civil(start_of_week(rule, week) + 3).year;
    int first = week_of(rule, new_year(year) + 3);
    return holds(&rule->year_weeks, week - first, week_of(rule, new_year(year + 1) + 3) - first);
}

static bool fits_weekday(const DayRule *rule, Month month, int day) {
    int weekday = (int)floor_mod(day + EPOCH_WEEKDAY, 7);
    if (rule->weekdays >> weekday & 1)
        return true;
    if (!is_set(rule->nth_weekdays[weekday]))
        return false;
    bool in_year = rule->frequency == YEARLY && !rule->months;
    int first = in_year ? new_year(month.year) : month.first_day;
    int end = in_year ? new_year(month.year + 1) : month.first_day + month.length;
    int before = (day - first) / 7, after = (end - 1 - day) / 7;
    return holds(&rule->nth_weekdays[weekday], before, before + 1 + after);
}

static bool fits(const DayRule *rule, bool tests_weekday, Month month, int day) {
    bool tests_number = is_set(rule->month_days);
    bool by_number = !tests_number || holds(&rule->month_days, day - month.first_day, month.length);
    bool by_weekday = !tests_weekday || fits_weekday(rule, month, day);
    bool either = rule->either_day && tests_number && tests_weekday;
    return (either ? by_number || by_weekday : by_number && by_weekday) &&
           (!is_set(rule->year_weeks) || fits_year_week(rule, day)) &&
           (!rule->year_days || holds(rule->year_days, day - new_year(month.year),
                                      new_year(month.year + 1) - new_year(month.year)));
}

static int list_period(const DayRule *rule, int period, int *days) {
    bool tests_weekday = rule->weekdays;
    for (int i = 0; i < 7; i++)
        tests_weekday |= is_set(rule->nth_weekdays[i]);
    int count = 0, end = start_of_period(rule, period + 1);
    for (int day = start_of_period(rule, period); day < end;) {
        Civil civil = day_to_civil(day);
        Month month = {civil.year, civil.month, day - civil.day + 1,
                       civil_days_in_month(civil.year, civil.month)};
        int stop = MIN(end, month.first_day + month.length);
        if (rule->months && !(rule->months >> (month.number - 1) & 1))
            day = stop;
        for (; day < stop; day++)
            if (fits(rule, tests_weekday, month, day))
                days[count++] = day;
    }
    int kept = 0;
    for (int i = 0; i < count; i++)
        if (!rule->positions || holds(rule->positions, i, count))
            days[kept++] = days[i];
    return kept;
}

// No two days are further apart than this, so a longer interval picks the same days.
static int interval_of(const DayRule *rule) {
    return CLAMP(rule->interval, 1, 10000 * MOST_PERIOD_DAYS);
}

void day_walk_start(DayWalk *walk, const DayRule *rule, int from_day, int until_day) {
    int period = period_of(rule, from_day);
    period += (int)floor_mod(period_of(rule, rule->anchor_day) - period, interval_of(rule));
    *walk = (DayWalk){rule, from_day, until_day, .period = period};
}

int day_walk_next(DayWalk *walk) {
    for (int last_period = period_of(walk->rule, walk->until_day);;) {
        while (walk->taken < walk->count) {
            int day = walk->days[walk->taken++];
            if (day >= walk->from_day && day <= walk->until_day)
                return day;
        }
        if (walk->period > last_period)
            return NO_DAY;
        walk->count = list_period(walk->rule, walk->period, walk->days);
        walk->taken = 0;
        walk->period += interval_of(walk->rule);
    }
}

uint32_t day_rule_month(const DayRule *rule, int year, int month) {
    int first_day = (int)civil_day_number(year, month, 1);
    DayWalk walk;
    day_walk_start(&walk, rule, first_day, first_day + civil_days_in_month(year, month) - 1);
    uint32_t days = 0;
    for (int day; (day = day_walk_next(&walk)) != NO_DAY;)
        days |= UINT32_C(1) << (day - first_day);
    return days;
}
