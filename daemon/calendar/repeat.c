#include "calendar/repeat.h"

#include "base/text.h"
#include "calendar/date.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_TEXT = 2000, MOST_YEAR_WEEKS = 53 };

static const char *const FREQUENCIES[] = {"DAILY", "WEEKLY", "MONTHLY", "YEARLY"};
static const char *const WEEKS[] = {"last", NULL, "1st", "2nd", "3rd", "4th", "5th"}; // from -1

static int scan_signed(const char **cursor) {
    int sign = scan_char(cursor, "+-") == '-' ? -1 : 1;
    int64_t value;
    scan_digits(cursor, &value);
    return sign * (int)MIN(value, INT_MAX);
}

static int read_weekday(const char *text) {
    for (int weekday = 0; weekday < 7; weekday++)
        if (strlen(text) == 2 && !g_ascii_strncasecmp(text, weekday_name(weekday), 2))
            return weekday;
    return -1;
}

// One item of a part's list.
static bool read_item(const char *name, const char *text, Repeat *repeat) {
    DayRule *rule = &repeat->rule;
    const struct {
        const char *name;
        Places *places;
        int most;
    } lists[] = {{"BYMONTHDAY", &rule->month_days, 31},
                 {"BYWEEKNO", &rule->year_weeks, MOST_YEAR_WEEKS},
                 {"BYYEARDAY", repeat->year_days, MOST_PERIOD_DAYS},
                 {"BYSETPOS", repeat->positions, MOST_PERIOD_DAYS}};
    int number = scan_signed(&text), weekday = read_weekday(text);
    if (g_str_equal(name, "BYDAY") && weekday >= 0 && abs(number) <= MOST_YEAR_WEEKS) {
        if (number)
            places_add(&rule->nth_weekdays[weekday], number);
        else
            rule->weekdays |= 1 << weekday;
        return true;
    }
    if (*text || !number)
        return false;
    if (g_str_equal(name, "BYMONTH") && number > 0 && number <= 12) {
        rule->months |= 1 << (number - 1);
        return true;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        if (g_str_equal(name, lists[i].name) && abs(number) <= lists[i].most) {
            places_add(lists[i].places, number);
            return true;
        }
    return false;
}

static bool read_part(const char *name, char *value, Repeat *repeat) {
    DayRule *rule = &repeat->rule;
    const char *at = value;
    if (g_str_equal(name, "FREQ")) {
        for (rule->frequency = DAILY; !g_str_equal(value, FREQUENCIES[rule->frequency]);)
            if (rule->frequency++ == YEARLY)
                return false;
        return true;
    }
    if (g_str_equal(name, "INTERVAL"))
        return (rule->interval = scan_signed(&at)) > 0 && !*at;
    if (g_str_equal(name, "WKST"))
        return (rule->week_start = read_weekday(value)) >= 0;
    if (g_str_equal(name, "X-LATER"))
        return (repeat->days_later = g_str_equal(value, "1"));
    if (g_str_equal(name, "RSCALE"))
        return g_str_equal(value, "GREGORIAN");
    // One time of day changes no day.
    if (text_has_word("BYHOUR BYMINUTE BYSECOND", name))
        return !value[strspn(value, G_CSET_DIGITS)];
    for (const char *item; (item = strsep(&value, ","));)
        if (!read_item(name, item, repeat))
            return false;
    return true;
}

static void complete(Repeat *repeat, const char *text, int first_day) {
    DayRule *rule = &repeat->rule;
    rule->anchor_day = first_day - repeat->days_later;
    rule->year_days = strstr(text, "BYYEARDAY") ? repeat->year_days : NULL;
    rule->positions = strstr(text, "BYSETPOS") ? repeat->positions : NULL;
    // A week has only one of each weekday, so a number before it says nothing.
    for (int i = 0; i < 7 && rule->frequency < MONTHLY; i++)
        if (rule->nth_weekdays[i].from_start || rule->nth_weekdays[i].from_end)
            rule->weekdays |= 1 << i;
    if (strstr(text, "DAY=") || strstr(text, "BYWEEKNO"))
        return;
    Civil first = day_to_civil(rule->anchor_day);
    if (rule->frequency == WEEKLY)
        rule->weekdays = (uint8_t)(1 << first.weekday);
    if (rule->frequency >= MONTHLY)
        places_add(&rule->month_days, first.day);
    if (rule->frequency == YEARLY && !rule->months)
        rule->months = (uint16_t)(1 << (first.month - 1));
}

// What follows "yearly".
static bool read_words(const char *at, int first_day, Repeat *repeat) {
    Civil first = day_to_civil(first_day);
    DayRule *rule = &repeat->rule;
    *rule = (DayRule){YEARLY, 1, first_day, .months = (uint16_t)(1 << (first.month - 1))};
    scan_skip(&at, " \t");
    if (!*at)
        places_add(&rule->month_days, first.day);
    for (int i = 0; i < (int)G_N_ELEMENTS(WEEKS); i++)
        if (WEEKS[i] && scan_word(&at, WEEKS[i])) {
            scan_skip(&at, " \t");
            int weekday = scan_weekday(&at);
            if (weekday >= 0)
                places_add(&rule->nth_weekdays[weekday], i - 1);
            return weekday >= 0 && !*at;
        }
    return !*at;
}

bool repeat_parse(const char *text, int first_day, Repeat *repeat) {
    *repeat = (Repeat){.rule = {.interval = 1, .week_start = 1}};
    if (scan_word(&text, "yearly"))
        return read_words(text, first_day, repeat);
    g_autofree char *upper = g_ascii_strup(text, -1), *parts = g_strdup(upper);
    if (!strstr(upper, "FREQ=") || strlen(upper) > LONGEST_TEXT)
        return false;
    for (char *rest = parts, *value; (value = strsep(&rest, ";"));) {
        const char *name = strsep(&value, "=");
        if (!value || !read_part(name, value, repeat))
            return false;
    }
    complete(repeat, upper, first_day);
    return true;
}

bool repeat_begins_on(const Repeat *repeat, int day) {
    Civil civil = day_to_civil(day - repeat->days_later);
    return day_rule_month(&repeat->rule, civil.year, civil.month) >> (civil.day - 1) & 1;
}

int64_t repeat_effort(const Repeat *repeat, int days) {
    static const int PERIOD_DAYS[] = {1, 7, 31, MOST_PERIOD_DAYS};
    const DayRule *rule = &repeat->rule;
    int64_t tested = MAX(days, 0) / rule->interval + PERIOD_DAYS[rule->frequency];
    if (rule->frequency == YEARLY && rule->months)
        tested = tested * __builtin_popcount(rule->months) / 12;
    bool is_slow =
        rule->frequency == DAILY || rule->year_weeks.from_start || rule->year_weeks.from_end;
    return is_slow ? 2 * tested : tested;
}

// The calendar repeats itself every 28 years, but for some centuries, and 40 have every kind of
// year. So this finds the words for any of the many ways to write a yearly rule.
static bool has_same_days(const Repeat *repeat, const char *words, int64_t *effort) {
    int from_day = repeat->rule.anchor_day, until_day = from_day + 40 * MOST_PERIOD_DAYS;
    Repeat other;
    repeat_parse(words, from_day, &other);
    DayWalk ours, theirs;
    day_walk_start(&ours, &repeat->rule, from_day, until_day);
    day_walk_start(&theirs, &other.rule, from_day, until_day);
    int day, other_day;
    do {
        day = day_walk_next(&ours);
        other_day = day_walk_next(&theirs);
    } while (day == other_day && day != NO_DAY);
    int days = (day == NO_DAY ? until_day : day) - from_day;
    *effort += repeat_effort(repeat, days) + repeat_effort(&other, days);
    return day == other_day;
}

char *repeat_spell(const char *text, const Repeat *repeat, int64_t *effort) {
    Civil first = day_to_civil(repeat->rule.anchor_day);
    const char *weekday = weekday_name(first.weekday);
    const char *weeks[] = {NULL, WEEKS[(first.day - 1) / 7 + 2], WEEKS[0]};
    for (size_t i = 0; i < G_N_ELEMENTS(weeks) && !repeat->days_later; i++) {
        g_autofree char *words = g_strjoin(" ", "yearly", weeks[i], weekday, NULL);
        if (has_same_days(repeat, words, effort))
            return g_steal_pointer(&words);
    }
    return g_ascii_strup(text, -1);
}
