#include "calendar/date_range.h"

#include "calendar/time_of_day.h"

#include <string.h>

#define BLANKS " \t"

// Spreadsheets and databases put midnight after a date. Any other time after a "T" may be another
// zone's midnight, and so another day.
static void skip_midnight(const char **cursor) {
    const char *at = *cursor;
    TimeOfDay time;
    Fault ignored;
    if (!scan_char(&at, "T ") || !(g_str_has_prefix(at, "0:00") || g_str_has_prefix(at, "00:00") ||
                                   g_str_has_prefix(at, "12:00")))
        return;
    if (time_of_day_scan(&at, HALF_UNKNOWN, &time, &ignored) != SCAN_FOUND || time.ns)
        return;
    if (!scan_char(&at, "Z") && scan_char(&at, "+-"))
        scan_skip(&at, G_CSET_DIGITS ":");
    *cursor = at;
}

// A day with no month, such as "Mon 25th" or "25.". The first end may also be "25.10".
static bool scan_bare_day(const char **cursor, bool is_first, Date *date) {
    const char *at = *cursor;
    int weekday = scan_weekday(&at);
    scan_skip(&at, weekday >= 0 ? " .," : "");
    int64_t day, month = 0;
    int digits = scan_digits(&at, &day);
    scan_word(&at, "st nd rd th");
    if (g_str_has_prefix(at, "日") || g_str_has_prefix(at, "일"))
        at = g_utf8_next_char(at);
    if (*at == '.' && at[1] != '.' && scan_char(&at, ".") && is_first)
        scan_digits(&at, &month);
    if (digits < 1 || digits > 2 || month > 12 || g_ascii_isalnum(*at) ||
        (*at == ':' && g_ascii_isdigit(at[1])))
        return false;
    *date = (Date){0, (int)month, (int)day, weekday};
    *cursor = at;
    return true;
}

static Scan scan_end(const char **cursor, DateHints hints, bool is_first, Date *date,
                     Fault *fault) {
    const char *at = *cursor;
    Scan scan = date_scan_in(&at, hints.orders, date, fault);
    if (scan == SCAN_ABSENT)
        return scan_bare_day(cursor, is_first, date) ? SCAN_FOUND : SCAN_ABSENT;
    skip_midnight(&at);
    if (scan == SCAN_FOUND && g_ascii_isalnum(*at)) {
        fault_invalid(fault, NULL, "'%.60s' is more than a date; write it like 2027-12-25",
                      *cursor);
        return SCAN_REFUSED;
    }
    *cursor = at;
    return scan;
}

// The year that follows "Oct 25-29" or "10/25-29".
static void scan_late_year(const char **cursor, Date *date) {
    const char *at = *cursor;
    int64_t year;
    scan_skip(&at, " ,/");
    if (scan_digits(&at, &year) != 4 || year < FIRST_YEAR || year > LAST_YEAR)
        return;
    date->year = (int)year;
    *cursor = at;
}

static bool is_before(Date a, Date b) {
    return a.month != b.month ? a.month < b.month : a.day < b.day;
}

static bool settle(Date first, Date last, int year, DateRange *range, Fault *fault) {
    if (!first.month && !last.month)
        return fault_invalid(fault, NULL, "a range needs a month, like 24-26 Dec 2027");
    first.month = first.month ?: last.month;
    last.month = last.month ?: first.month;
    bool infers_year = !first.year || !last.year, turns_year = is_before(last, first);
    first.year = first.year ?: last.year ? last.year - turns_year : year;
    last.year = last.year ?: first.year + turns_year;
    if (!first.year)
        return fault_invalid(fault, NULL,
                             "the date has no year; write it like 2027-12-25, or 2027-12-25 "
                             "[yearly]");
    DateRange read = {0};
    if (!date_to_day(first, &read.first_day, fault) || !date_to_day(last, &read.last_day, fault))
        return false;
    if (read.last_day < read.first_day)
        return fault_invalid(fault, NULL, "the range ends (%s) before it begins (%s)",
                             day_format(read.last_day).text, day_format(read.first_day).text);
    if (infers_year && turns_year && read.last_day - read.first_day > LONGEST_INFERRED_RANGE)
        return fault_invalid(fault, NULL,
                             "the range seems to end before it begins; give a whole date at each "
                             "end, like 2027-12-24..2028-01-02");
    *range = read;
    return true;
}

bool date_range_scan_mark(const char **cursor) {
    const char *at = *cursor;
    scan_skip(&at, " ");
    if (g_str_has_prefix(at, ".."))
        scan_skip(&at, ".");
    else if (g_str_has_prefix(at, "\u2026") || g_str_has_prefix(at, "\u2192") ||
             g_str_has_prefix(at, "至"))
        at = g_utf8_next_char(at);
    else if (scan_char(&at, "-~"))
        scan_skip(&at, "->");
    else if (!scan_word(&at, "to through thru until till bis au al t/m"))
        return false;
    scan_skip(&at, BLANKS);
    *cursor = at;
    return true;
}

// As in "25 Oct (Mon) - 29 Oct", in any language.
static void skip_weekday_in_brackets(const char **cursor) {
    const char *at = *cursor + strspn(*cursor, " ");
    if (!scan_char(&at, "("))
        return;
    if (scan_weekday(&at) < 0)
        for (int i = 0; i < 3 && *at && *at != ')'; i++)
            at = g_utf8_next_char(at);
    if (scan_char(&at, ")"))
        *cursor = at;
}

static bool word_follows(const char *at) {
    scan_skip(&at, " ");
    scan_char(&at, "-");
    return g_unichar_isalpha(g_utf8_get_char(at));
}

// Whether the end is a number with no month, weekday or unit, and a word follows it.
static bool may_begin_name(const char *start, const char *end, Date last) {
    return !last.month && g_ascii_isdigit(*start) && g_ascii_isgraph(end[-1]) && word_follows(end);
}

// Names that begin like an end: "- 4th of July", "- 6th form day", "- 12 noon close", "- 1. Mai".
static bool is_name(const char *first_text, Date first, const char *start, const char *end,
                    Date last) {
    if (first.month && may_begin_name(start, end, last) &&
        (end[-1] == '.' || last.day <= first.day ||
         last.day > civil_days_in_month(first.year, first.month)))
        return true;
    end += strspn(end, BLANKS);
    if (last.year || !first.year)
        return false;
    bool is_ordinal =
        g_ascii_isdigit(*start) && g_ascii_isalpha(start[strspn(start, G_CSET_DIGITS)]);
    bool follows_digits = first_text + strspn(first_text, G_CSET_DIGITS "./- ") >= start;
    return (is_ordinal && follows_digits && (last.month || g_ascii_isalpha(*end))) ||
           ((!last.month || g_str_has_prefix(start, "1/2 ")) &&
            scan_word(&end, "am pm a.m p.m noon h uhr o'clock hour hours day days "
                            "week weeks year years"));
}

Scan date_range_scan(const char **cursor, DateHints hints, DateRange *range, Fault *fault) {
    const char *at = *cursor;
    Date first, last;
    Scan scan = scan_end(&at, hints, true, &first, fault);
    if (scan != SCAN_FOUND)
        return scan;
    const char *start = at, *probe = *cursor;
    bool stands_alone = date_scan_in(&probe, hints.orders, &last, fault) == SCAN_FOUND;
    skip_weekday_in_brackets(&start);
    bool is_dotted = g_str_has_prefix(start + strspn(start, " "), "..");
    bool marked = date_range_scan_mark(&start) || (first.year && scan_char(&start, "/"));
    const char *end = start;
    scan = marked ? scan_end(&end, hints, false, &last, fault) : SCAN_ABSENT;
    // "- 1/2 day" is a name, not a date with two readings.
    if (scan == SCAN_REFUSED && (is_dotted || !first.year || date_has_year(start) ||
                                 !word_follows(start + strspn(start, G_CSET_DIGITS "/"))))
        return scan;
    bool is_guess = false;
    if (scan == SCAN_FOUND && (is_dotted || !is_name(*cursor, first, start, end, last)) &&
        (stands_alone || last.month)) {
        is_guess = !is_dotted && may_begin_name(start, end, last);
        if (!first.year && !last.year)
            scan_late_year(&end, &last);
        at = end;
    } else if (!stands_alone) {
        return SCAN_ABSENT;
    } else if (is_dotted) {
        fault_invalid(fault, NULL, "a range needs a date at each end, like 2027-12-24..2027-12-26");
        return SCAN_REFUSED;
    } else {
        last = first;
    }
    if (!settle(first, last, hints.year, range, fault))
        return SCAN_REFUSED;
    range->is_guess = is_guess;
    *cursor = at;
    return SCAN_FOUND;
}

Scan date_range_scan_ends(const char **first, const char **last, DateHints hints, DateRange *range,
                          Fault *fault) {
    const char *after_first = *first, *after_last = *last;
    Date from, to;
    Scan scan = scan_end(&after_first, hints, true, &from, fault);
    if (scan == SCAN_FOUND)
        scan = scan_end(&after_last, hints, false, &to, fault);
    if (scan != SCAN_FOUND)
        return scan;
    if (!settle(from, to, hints.year, range, fault))
        return SCAN_REFUSED;
    *first = after_first;
    *last = after_last;
    return SCAN_FOUND;
}
