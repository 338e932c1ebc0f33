#include "calendar/days.h"

#include "base/text.h"
#include "calendar/pattern.h"
#include "calendar/scan.h"

#include <string.h>

#define SEPARATORS " \t\r\n,;/&+."
#define EXAMPLES "mon-fri, sat,sun, weekdays, weekends or daily"

// "All" and "days" mean every day alone, and nothing in "all weekdays" or "weekend days".
enum { ALL_IF_ALONE = 0x80 };

static const struct {
    const char *names;
    uint8_t weekdays;
} GROUPS[] = {
    {"daily everyday *", EVERY_WEEKDAY},
    {"all day days", ALL_IF_ALONE},
    {"weekdays weekday workdays workday", 0x3e},
    {"weekends weekend", 0x41},
    {"and every each on", 0},
};

static int scan_day(const char **cursor) {
    static const char *const TWO_LETTERS[] = {"su", "mo", "tu", "we", "th", "fr", "sa"};
    for (int day = 0; day < 7; day++)
        if (scan_word(cursor, TWO_LETTERS[day]))
            return day;
    return scan_weekday(cursor);
}

static bool scan_range_mark(const char **cursor) {
    const char *at = *cursor;
    scan_skip(&at, " .");
    bool dotted = g_strstr_len(*cursor, at - *cursor, "..");
    if (!dotted && !scan_char(&at, "-") && !scan_word(&at, "to through thru till until"))
        return false;
    scan_skip(&at, " ");
    *cursor = at;
    return true;
}

static bool scan_item(const char **cursor, uint8_t *weekdays) {
    for (size_t i = 0; i < G_N_ELEMENTS(GROUPS); i++)
        if (scan_word(cursor, GROUPS[i].names)) {
            *weekdays |= GROUPS[i].weekdays;
            return true;
        }
    int first = scan_day(cursor);
    int last = first >= 0 && scan_range_mark(cursor) ? scan_day(cursor) : first;
    if (last < 0)
        return false;
    for (int day = first; day != last; day = (day + 1) % 7)
        *weekdays |= 1 << day;
    *weekdays |= 1 << last;
    return true;
}

bool days_parse(const char *text, uint8_t *weekdays, Fault *fault) {
    g_autofree char *plain = text_plain(text);
    uint8_t read = 0;
    const char *at = plain;
    do
        scan_skip(&at, SEPARATORS);
    while (*at && scan_item(&at, &read));
    if (g_ascii_isdigit(*at))
        return fault_invalid(fault, NULL,
                             "days are named, since 1 could be Sunday or Monday; use " EXAMPLES);
    if (*at || !read) {
        const char *culprit = *at ? at : plain;
        return fault_invalid(fault, NULL, "'%.*s' is not a day of the week; use " EXAMPLES,
                             (int)MIN(strcspn(culprit, ","), 40), culprit);
    }
    *weekdays = read == ALL_IF_ALONE ? EVERY_WEEKDAY : read & EVERY_WEEKDAY;
    return true;
}

static void append_day(DaysText *days, const char *mark, int day) {
    size_t used = strlen(days->text);
    const char *name = weekday_name(day % 7);
    g_snprintf(days->text + used, sizeof days->text - used, "%s%c%.2s", used ? mark : "",
               g_ascii_tolower(name[0]), name + 1);
}

DaysText days_format(uint8_t weekdays) {
    if (weekdays == EVERY_WEEKDAY)
        return (DaysText){"daily"};
    DaysText result = {""};
    unsigned from_monday = (weekdays & ~1U) | (weekdays & 1U) << 7;
    for (int day = 1; day <= 7; day++) {
        int run = __builtin_ctz(~(from_monday >> day));
        if (run)
            append_day(&result, ",", day);
        if (run > 1)
            append_day(&result, run > 2 ? "-" : ",", day + run - 1);
        day += run;
    }
    return result;
}
