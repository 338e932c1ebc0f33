#include "calendar/date.h"

#include "base/units.h"

#include <string.h>

enum { EARLIEST_YEAR = 1600, LATEST_YEAR = 9999, A_LEAP_YEAR = 2000, THIS_CENTURY = 2000 };

// Three numbers, and the mark between them.
typedef struct {
    int value[3];
    int digits[3];
    char mark;
} Triple;

static bool exists(Date date) {
    int year = date.year ? date.year : A_LEAP_YEAR;
    return year >= EARLIEST_YEAR && year <= LATEST_YEAR && date.month >= 1 && date.month <= 12 &&
           date.day >= 1 && date.day <= civil_days_in_month(year, date.month);
}

static int day_of(Date date) {
    return (int)civil_day_number(date.year, date.month, date.day);
}

static bool scan_triple(const char **cursor, Triple *triple) {
    const char *at = *cursor;
    int64_t value;
    if (scan_digits(&at, &value) == 8) {
        *triple = (Triple){{value / 10000, value / 100 % 100, value % 100}, {4, 2, 2}, '-'};
        *cursor = at;
        return true;
    }
    triple->mark = *at;
    at = *cursor;
    for (int i = 0; i < 3; i++) {
        if (i && (!scan_char(&at, "-/.") || at[-1] != triple->mark))
            return false;
        if (i && triple->mark == '.')
            scan_char(&at, " ");
        triple->digits[i] = scan_digits(&at, &value);
        if (!triple->digits[i] || triple->digits[i] > 5)
            return false;
        triple->value[i] = (int)value;
    }
    *cursor = at;
    return true;
}

// Gives the distinct dates that the numbers could mean.
static int list_readings(Triple triple, Date readings[3]) {
    static const struct { int year, month, day; } ORDERS[] = {{0, 1, 2}, {2, 1, 0}, {2, 0, 1}};
    int count = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(ORDERS); i++) {
        int year_digits = triple.digits[ORDERS[i].year];
        Date date = {triple.value[ORDERS[i].year] + (year_digits == 2 ? THIS_CENTURY : 0),
                     triple.value[ORDERS[i].month], triple.value[ORDERS[i].day], -1};
        bool usual = triple.mark != '.' || ORDERS[i].month == 1;
        if (usual && date.year && exists(date) &&
            (!count || day_of(date) != day_of(readings[count - 1])))
            readings[count++] = date;
    }
    return count;
}

static bool scan_day_of_month(const char **cursor, int *day) {
    const char *at = *cursor;
    int64_t value;
    int digits = scan_digits(&at, &value);
    if (digits < 1 || digits > 2 || *at == ':')
        return false;
    scan_word(&at, "st nd rd th");
    *day = (int)value;
    *cursor = at;
    return true;
}

// Two digits count only as spreadsheets write them, in 25-Dec-27.
static int scan_year(const char **cursor, bool may_be_short) {
    const char *at = *cursor;
    may_be_short = may_be_short && *at == '-';
    scan_skip(&at, " ,.-/");
    int64_t year;
    int digits = scan_digits(&at, &year);
    if (digits == 2 && may_be_short)
        year += THIS_CENTURY;
    else if (digits != 4 || year < EARLIEST_YEAR)
        return 0;
    *cursor = at;
    return (int)year;
}

// 25 Dec 2027, 25th of December, Dec 25, 2027, or 2027-Dec-25.
static bool scan_worded(const char **cursor, Date *date) {
    const char *at = *cursor;
    Date read = {.year = g_ascii_isdigit(*at) ? scan_year(&at, false) : 0};
    bool day_first = !read.year && scan_day_of_month(&at, &read.day);
    if (at > *cursor) {
        scan_skip(&at, " .-/");
        if (scan_word(&at, "of"))
            scan_skip(&at, " ");
    }
    read.month = scan_month(&at);
    if (!read.month)
        return false;
    if (!day_first) {
        scan_skip(&at, " .-/");
        if (!scan_day_of_month(&at, &read.day))
            return false;
    }
    if (!read.year)
        read.year = scan_year(&at, day_first);
    *date = read;
    *cursor = at;
    return true;
}

Scan date_scan(const char **cursor, Date *date, Fault *fault) {
    const char *at = *cursor;
    int weekday = scan_weekday(&at);
    if (weekday >= 0)
        scan_skip(&at, " .,");

    const char *start = at;
    Date readings[3];
    Triple triple;
    int count;
    if (scan_triple(&at, &triple))
        count = list_readings(triple, readings);
    else if (scan_worded(&at, readings))
        count = exists(readings[0]);
    else
        return SCAN_ABSENT;

    int size = (int)MIN(at - start, 40);
    if (count > 1)
        fault_invalid(fault, NULL, "'%.*s' could be %s or %s; write the one you mean that way",
                      size, start, day_format(day_of(readings[0])).text,
                      day_format(day_of(readings[1])).text);
    else if (!count)
        fault_invalid(fault, NULL, "there is no date '%.*s'; write year-month-day, like 2027-12-25",
                      size, start);
    if (count != 1)
        return SCAN_REFUSED;
    *date = readings[0];
    date->weekday = weekday;
    *cursor = at;
    return SCAN_FOUND;
}

bool date_to_day(Date date, int *day, Fault *fault) {
    if (!date.year || !exists(date))
        return fault_invalid(fault, NULL, "there is no date %04d-%02d-%02d", date.year, date.month,
                             date.day);
    int number = day_of(date);
    if (date.weekday >= 0 && date.weekday != day_to_civil(number).weekday)
        return fault_invalid(fault, NULL, "%s is a %s, not a %s", day_format(number).text,
                             weekday_name(day_to_civil(number).weekday),
                             weekday_name(date.weekday));
    *day = number;
    return true;
}

Civil day_to_civil(int day) {
    return civil_from_seconds(day * S_PER_DAY);
}

DateText day_format(int day) {
    Civil civil = day_to_civil(day);
    DateText result;
    g_snprintf(result.text, sizeof result.text, "%04d-%02d-%02d", civil.year, civil.month,
               civil.day);
    return result;
}
