#include "calendar/ics_value.h"

#include "calendar/date.h"

#include <string.h>

typedef struct {
    int64_t months_per_step, interval, count;
    int64_t month, month_day, week, position; // 0 if not given
    int weekday, until_day;
} Repeat;

bool ics_parse_moment(const char *text, IcsMoment *moment) {
    Date date;
    Fault ignored;
    int day;
    int64_t hhmmss = ICS_NO_TIME;
    if (date_scan(&text, &date, &ignored) != SCAN_FOUND || !date_to_day(date, &day, &ignored) ||
        (scan_char(&text, "Tt") && scan_digits(&text, &hhmmss) != 6))
        return false;
    scan_char(&text, "Zz");
    if (*text)
        return false;
    *moment = (IcsMoment){day, (int)hhmmss};
    return true;
}

static int64_t scan_signed(const char **cursor) {
    int64_t sign = scan_char(cursor, "+-") == '-' ? -1 : 1, value;
    scan_digits(cursor, &value);
    return sign * value;
}

static bool read_weekday(const char *value, Repeat *repeat) {
    repeat->week = scan_signed(&value);
    for (repeat->weekday = 0; repeat->weekday < 7; repeat->weekday++)
        if (strlen(value) == 2 && !g_ascii_strncasecmp(value, weekday_name(repeat->weekday), 2))
            return true;
    return false;
}

static bool read_part(const char *name, const char *value, Repeat *repeat) {
    const struct {
        const char *name;
        int64_t *number;
    } numbers[] = {{"INTERVAL", &repeat->interval},
                   {"COUNT", &repeat->count},
                   {"BYMONTH", &repeat->month},
                   {"BYMONTHDAY", &repeat->month_day},
                   {"BYSETPOS", &repeat->position}};
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
        if (g_str_equal(name, numbers[i].name))
            return (*numbers[i].number = scan_signed(&value)) && !*value;
    IcsMoment until;
    if (g_str_equal(name, "UNTIL") && ics_parse_moment(value, &until))
        repeat->until_day = until.day;
    else if (g_str_equal(name, "FREQ"))
        repeat->months_per_step = g_str_equal(value, "YEARLY") ? 12 : g_str_equal(value, "MONTHLY");
    else if (g_str_equal(name, "BYDAY"))
        return read_weekday(value, repeat);
    else
        return g_str_equal(name, "WKST");
    return true;
}

// Outlook writes "the fourth Thursday" as BYDAY=TH;BYSETPOS=4. Without a month, BYDAY would count
// through the whole year.
static bool fits_weekday(Repeat *repeat, Civil first) {
    if (repeat->weekday < 0)
        return !repeat->position;
    if (repeat->month_day || !repeat->week == !repeat->position)
        return false;
    repeat->week += repeat->position;
    return repeat->weekday == first.weekday && repeat->week >= -1 && repeat->week <= 5 &&
           (repeat->month || repeat->months_per_step == 1);
}

bool ics_parse_repeat(const char *rule, CalendarEntry *entry, int *count) {
    Repeat repeat = {.interval = 1, .count = INT_MAX, .weekday = -1, .until_day = NO_END};
    g_autofree char *upper = g_ascii_strup(rule, -1);
    for (char *rest = upper, *value; (value = strsep(&rest, ";"));) {
        const char *name = strsep(&value, "=");
        if (*name && (!value || !read_part(name, value, &repeat)))
            return false;
    }
    Civil first = day_to_civil(entry->first_day);
    if (!repeat.months_per_step || repeat.interval != 12 / repeat.months_per_step ||
        repeat.count < 1 || (repeat.month && repeat.month != first.month) ||
        (repeat.month_day && repeat.month_day != first.day) || !fits_weekday(&repeat, first))
        return false;
    CalendarEntry yearly = *entry;
    yearly.is_yearly = true;
    yearly.week = (int)repeat.week;
    yearly.until_day = MAX(repeat.until_day, entry->first_day);
    if (!calendar_entry_fits_week(&yearly))
        return false;
    *entry = yearly;
    *count = (int)MIN(repeat.count, INT_MAX);
    return true;
}
