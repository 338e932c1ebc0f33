#include "calendar/cron.h"

#include "base/text.h"
#include "calendar/scan.h"

#include <string.h>

enum { MINUTE, HOUR, MONTH_DAY, MONTH, WEEKDAY, FIELD_COUNT };
enum { EVERY_HOUR = 0xffffff };

typedef struct {
    const char *name;
    int min, max;
    int cycle; // how many distinct values there are
    int (*scan_name)(const char **cursor);
    const char *more; // that it takes, for a refusal
} Field;

static const Field FIELDS[FIELD_COUNT] = {
    {"minute", 0, 59, 60, NULL, ""},
    {"hour", 0, 23, 24, NULL, ""},
    {"day of month", 1, 31, 31, NULL, ", or L for the last"},
    {"month", 1, 12, 12, scan_month, ""},
    {"day of week", 0, 7, 7, scan_weekday, ", or 5#2 for the second Friday and 5L for the last"},
};

static const struct {
    const char *names, *line;
} NICKNAMES[] = {
    {"@hourly", "0 * * * *"},  {"@daily @midnight", "0 0 * * *"},  {"@weekly", "0 0 * * 0"},
    {"@monthly", "0 0 1 * *"}, {"@yearly @annually", "0 0 1 1 *"},
};

static bool scan_value(const char **cursor, const Field *field, int64_t *value) {
    if (!scan_digits(cursor, value))
        *value = field->scan_name ? field->scan_name(cursor) : -1;
    return *value >= field->min && *value <= field->max;
}

// "*", "5" or "1-5", with or without "/step". "5/15" runs from 5 to the end.
static bool scan_item(const char **cursor, const Field *field, uint64_t *bits) {
    int64_t first = field->min, last = field->max, step = 1;
    if (!scan_char(cursor, "*")) {
        if (!scan_value(cursor, field, &first))
            return false;
        if (scan_char(cursor, "-")) {
            if (!scan_value(cursor, field, &last))
                return false;
        } else if (**cursor != '/') {
            last = first;
        }
    }
    // A longer step would not do what it seems to: */90 minutes is every hour. But the days
    // "*/100,1-7" are the usual way to ask for both a day of the month and a weekday.
    if (scan_char(cursor, "/") &&
        (!scan_digits(cursor, &step) || !step ||
         (step > field->cycle && !(field == &FIELDS[MONTH_DAY] && **cursor == ','))))
        return false;
    if (last < first)
        last += field->cycle;
    for (int64_t value = first; value <= last; value += step)
        *bits |= UINT64_C(1) << (value - field->min) % field->cycle;
    return true;
}

// "l" among the days of the month; "5l", "fril" or "5#2" among those of the week.
static bool scan_placed(const char **cursor, const Field *field, Pattern *pattern) {
    if (field == &FIELDS[MONTH_DAY] && scan_char(cursor, "l"))
        return pattern->last_day = true;
    size_t size = strcspn(*cursor, ",");
    if (field != &FIELDS[WEEKDAY] || !size)
        return false;
    bool is_last = (*cursor)[size - 1] == 'l';
    g_autofree char *item = g_strndup(*cursor, size - is_last);
    const char *at = item;
    int64_t weekday, nth = 0;
    if (!scan_value(&at, field, &weekday))
        return false;
    if (scan_char(&at, "#"))
        scan_digits(&at, &nth);
    if (*at || (is_last ? nth != 0 : nth < 1 || nth > LAST_PLACE))
        return false;
    pattern->placed_weekdays[is_last ? LAST_PLACE : nth - 1] |= 1 << weekday % 7;
    *cursor += size;
    return true;
}

static bool read_field(const char *text, const Field *field, uint64_t *bits, Pattern *pattern,
                       Fault *fault) {
    const char *at = text;
    bool valid;
    do
        valid = scan_placed(&at, field, pattern) || scan_item(&at, field, bits);
    while (valid && scan_char(&at, ","));
    if (valid && !*at)
        return true;
    return fault_invalid(fault, NULL,
                         "'%.40s' is not a cron %s; use *, values from %d to %d%s, lists (a,b), "
                         "ranges (a-b) and steps (*/n) of 1 to %d%s",
                         text, field->name, field->min, field->max,
                         field->scan_name ? " or their names" : "", field->cycle, field->more);
}

static char *tidy(const char *text) {
    g_autofree char *plain = text_plain(text);
    GString *line = g_string_new(NULL);
    for (char *rest = plain, *word; (word = strsep(&rest, " \t\r\n"));)
        if (*word)
            g_string_append_printf(line, "%s%s", line->len ? " " : "",
                                   g_str_equal(word, "?") ? "*" : word);
    return g_string_free(g_string_ascii_down(line), false);
}

static const char *expand(const char *line) {
    for (size_t i = 0; i < G_N_ELEMENTS(NICKNAMES); i++)
        if (text_has_word(NICKNAMES[i].names, line))
            return NICKNAMES[i].line;
    return line;
}

bool cron_parse(const char *text, Pattern *pattern, char **canonical, Fault *fault) {
    g_autofree char *line = tidy(text);
    const char *expanded = expand(line);
    if (expanded[0] == '@')
        return fault_invalid(fault, NULL,
                             "'%.40s' is not a time that cron here knows; use @hourly, @daily, "
                             "@weekly, @monthly, @yearly or five fields",
                             line);
    g_auto(GStrv) words = g_strsplit(expanded, " ", -1);
    if (g_strv_length(words) != FIELD_COUNT)
        return fault_invalid(fault, NULL,
                             "cron takes five fields (minute, hour, day of month, month, day of "
                             "week), as in '30 7 * * mon-fri'; '%.60s' has %u",
                             line, g_strv_length(words));
    uint64_t bits[FIELD_COUNT] = {0};
    Pattern read = {.seconds = 1};
    for (int i = 0; i < FIELD_COUNT; i++)
        if (!read_field(words[i], &FIELDS[i], &bits[i], &read, fault))
            return false;
    read.minutes = bits[MINUTE];
    read.hours = (uint32_t)bits[HOUR];
    read.month_days = (uint32_t)bits[MONTH_DAY];
    read.months = (uint16_t)bits[MONTH];
    read.weekdays = (uint8_t)bits[WEEKDAY];
    read.either_day = words[MONTH_DAY][0] != '*' && words[WEEKDAY][0] != '*';
    read.any_hour = words[HOUR][0] == '*' || bits[HOUR] == EVERY_HOUR;
    *pattern = read;
    *canonical = g_steal_pointer(&line);
    return true;
}

static bool has_uneven_step(const char *word, int index) {
    int64_t step;
    if (!scan_char(&word, "*0") || !scan_char(&word, "/") || !scan_digits(&word, &step) || *word)
        return false;
    return step > 1 && (index == MONTH_DAY || FIELDS[index].cycle % step);
}

const char *cron_doubt(const char *line) {
    static const char *const UNEVEN[FIELD_COUNT] = {
        "cron counts a step of minutes afresh each hour, so the gaps are uneven",
        "cron counts a step of hours afresh each day, so the gaps are uneven",
        "cron counts a step of days afresh from the 1st of each month, so the gaps are uneven",
        "cron counts a step of months afresh each January, so the gaps are uneven",
        "cron counts a step of weekdays afresh each Sunday, so the gaps are uneven"};
    g_auto(GStrv) words = g_strsplit(expand(line), " ", -1);
    if (text_has_word("* */1", words[MINUTE]) && !g_str_equal(words[HOUR], "*"))
        return "it rings every minute of those hours; for once, begin with a minute, as in "
               "'0 7 * * *'";
    if (words[MONTH_DAY][0] != '*' && words[WEEKDAY][0] != '*')
        return "cron rings on those days of the month and also on each such weekday; for days that "
               "are both, write the former like '*/100,1-7', where */100 is the 1st; the first "
               "Monday is '* * mon#1'";
    for (int i = 0; i < FIELD_COUNT; i++)
        if (has_uneven_step(words[i], i))
            return UNEVEN[i];
    return NULL;
}
