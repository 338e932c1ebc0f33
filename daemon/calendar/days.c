#include "calendar/days.h"

#include "base/text.h"
#include "calendar/pattern.h"
#include "calendar/scan.h"

#include <string.h>

#define SEPARATORS " \t\r\n,;/&+."
#define EXAMPLES "mon-fri, sat,sun, weekdays, weekends or daily"

// "All" and "days" mean every day alone, and nothing in "all weekdays" or "weekend days".
enum { ALL_IF_ALONE = 0x80, UNCLEAR = 0x100 };

static const struct {
    const char *names;
    uint8_t weekdays;
} GROUPS[] = {
    {"daily everyday *", EVERY_WEEKDAY},
    {"all day days", ALL_IF_ALONE},
    {"weekdays weekday workdays workday", 0x3e},
    {"weekends weekend", 0x41},
    {"every each", 0},
};

// From Sunday to Sunday, since a week may begin or end with it.
typedef const char *const Initials[8][3];
static Initials LETTERS = {{"su", "s"},      {"m"}, {"tu", "t"}, {"w"},
                           {"th", "t", "r"}, {"f"}, {"sa", "s"}, {"su", "s"}};
static Initials PAIRS = {{"su"}, {"mo"}, {"tu"}, {"we"}, {"th"}, {"fr"}, {"sa"}, {"su"}};

// The days that a word spells in the week's order; 0 if none, and UNCLEAR if it has two readings.
static int read_initials(const char *word, size_t size, Initials initials) {
    int found = 0;
    for (unsigned days = 1; days < 1 << 8; days++) {
        size_t used = 0;
        bool fits = (days & 0x81) != 0x81;
        for (int day = 0; fits && day < 8; day++) {
            if (!(days >> day & 1))
                continue;
            fits = false;
            for (int i = 0; !fits && i < 3 && initials[day][i]; i++)
                if ((fits = !g_ascii_strncasecmp(word + used, initials[day][i],
                                                 strlen(initials[day][i]))))
                    used += strlen(initials[day][i]);
        }
        int weekdays = (int)((days | days >> 7) & EVERY_WEEKDAY);
        if (fits && used == size)
            found = found && found != weekdays ? UNCLEAR : weekdays;
    }
    return found;
}

// One word: a day's name, or the initials of one day or more. Gives them as bits, or 0.
static int scan_named(const char **cursor) {
    int day = scan_weekday(cursor);
    if (day >= 0)
        return 1 << day;
    size_t size = strspn(*cursor, G_CSET_a_2_z G_CSET_A_2_Z);
    int found =
        size ? read_initials(*cursor, size, PAIRS) ?: read_initials(*cursor, size, LETTERS) : 0;
    if (found == UNCLEAR || !found)
        return 0;
    *cursor += size;
    return found;
}

static bool is_several(int weekdays) {
    return weekdays & (weekdays - 1);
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

// "Daily" as an item of a list is every day, but "mon-fri daily" is five.
static bool scan_group(const char **cursor, bool after_comma, Days *days) {
    for (size_t i = 0; i < G_N_ELEMENTS(GROUPS); i++)
        if (scan_word(cursor, GROUPS[i].names)) {
            bool yields = GROUPS[i].weekdays == EVERY_WEEKDAY && !after_comma && **cursor != ',';
            days->weekdays |= yields ? ALL_IF_ALONE : GROUPS[i].weekdays;
            days->repeats = true;
            return true;
        }
    return false;
}

static bool scan_run(const char **cursor, Days *days) {
    const char *at = *cursor;
    int first = scan_named(&at), last = first;
    if (!first)
        return false;
    days->repeats |= at - *cursor > 4 && !g_ascii_strncasecmp(at - 4, "days", 4);
    if (!is_several(first) && scan_range_mark(&at)) {
        last = scan_named(&at);
        if (!last || is_several(last))
            return false;
    }
    for (int day = first; day != last; day = day == 1 << 6 ? 1 : day << 1)
        days->weekdays |= day;
    days->weekdays |= last;
    *cursor = at;
    return true;
}

static void skip_joints(const char **cursor) {
    do
        scan_skip(cursor, SEPARATORS);
    while (scan_word(cursor, "and on"));
}

bool days_scan(const char **cursor, Days *days) {
    Days read = {0};
    const char *at = *cursor, *end = at;
    while (scan_group(&at, *end == ',', &read) || scan_run(&at, &read)) {
        end = at;
        skip_joints(&at);
    }
    if (!read.weekdays)
        return false;
    days->weekdays = read.weekdays == ALL_IF_ALONE ? EVERY_WEEKDAY : read.weekdays & EVERY_WEEKDAY;
    days->repeats = read.repeats || is_several(days->weekdays);
    *cursor = end;
    return true;
}

bool days_parse(const char *text, uint8_t *weekdays, Fault *fault) {
    g_autofree char *plain = text_plain(text);
    const char *at = plain;
    Days read = {0};
    skip_joints(&at);
    days_scan(&at, &read);
    skip_joints(&at);
    if (g_ascii_isdigit(*at))
        return fault_invalid(fault, NULL,
                             "days are named, since 1 could be Sunday or Monday; use " EXAMPLES
                             ", or 1st to 31st for days of the month");
    if (*at || !read.weekdays) {
        const char *culprit = *at ? at : plain;
        return fault_invalid(fault, NULL, "'%.*s' is not a day of the week; use " EXAMPLES,
                             (int)MIN(strcspn(culprit, ","), 40), culprit);
    }
    *weekdays = read.weekdays;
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
