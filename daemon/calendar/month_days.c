#include "calendar/month_days.h"

#include "base/text.h"
#include "calendar/date.h"
#include "calendar/days.h"
#include "calendar/scan.h"

#include <string.h>

#define EXAMPLES "2nd tue, last fri, 1st,15th or last day"
#define LAST_BIT (UINT64_C(1) << (LAST - 1))

enum { LAST = 32 }; // as an ordinal

// 1 to 31 or LAST; else 0.
static int scan_ordinal(const char **cursor) {
    static const char *const WORDS[] = {"first", "second", "third", "fourth", "fifth"};
    const char *at = *cursor;
    int64_t number;
    if (scan_digits(&at, &number) && number >= 1 && number < LAST &&
        scan_word(&at, "st nd rd th")) {
        *cursor = at;
        return (int)number;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(WORDS); i++)
        if (scan_word(cursor, WORDS[i]))
            return (int)i + 1;
    return scan_word(cursor, "last final") ? LAST : 0;
}

// "15th" or "1st-7th", as bits from the 1st on; else 0.
static uint64_t scan_ordinals(const char **cursor) {
    int first = scan_ordinal(cursor);
    const char *at = *cursor;
    scan_skip(&at, " ");
    bool is_range = first && (scan_char(&at, "-") || scan_word(&at, "to through"));
    scan_skip(&at, " ");
    int last = is_range ? scan_ordinal(&at) : 0;
    // "2nd to last" is no range.
    if (last <= first || last == LAST)
        return first ? UINT64_C(1) << (first - 1) : 0;
    *cursor = at;
    return (UINT64_C(1) << last) - (UINT64_C(1) << (first - 1));
}

// Gives whether anything but blanks divides two items.
static bool scan_joint(const char **cursor) {
    bool found = false;
    while (scan_skip(cursor, " "), scan_char(cursor, ",;/&+") || scan_word(cursor, "and"))
        found = true;
    return found;
}

static void skip_articles(const char **cursor) {
    while (scan_skip(cursor, " "), scan_word(cursor, "on the"))
        continue;
}

// "of the month", "of every month", "monthly".
static void skip_month(const char **cursor) {
    const char *at = *cursor;
    while (scan_skip(&at, " ."), scan_word(&at, "of in the a each every"))
        continue;
    if (scan_word(&at, "month monthly"))
        *cursor = at;
    scan_skip(cursor, " .");
}

static void add_numbers(Pattern *pattern, uint64_t ordinals) {
    pattern->month_days |= (uint32_t)(ordinals & ~LAST_BIT);
    pattern->last_day |= ordinals >= LAST_BIT;
}

static bool fits_weekday(uint64_t ordinals) {
    return (ordinals & ~LAST_BIT) < 1 << LAST_PLACE;
}

static void add_places(Pattern *pattern, uint64_t ordinals, int weekday) {
    for (int place = 0; place < PLACE_COUNT; place++)
        if (ordinals & (place == LAST_PLACE ? LAST_BIT : UINT64_C(1) << place))
            pattern->placed_weekdays[place] |= 1 << weekday;
}

static bool refuse_rest(const char *text, const char *rest, Fault *fault) {
    return fault_invalid(fault, NULL,
                         "cannot read '%.40s' in '%.60s'; write days of the month like " EXAMPLES,
                         *rest ? rest : text, text);
}

// Each word is used, or the text is refused: "fri 13th" and "2nd last fri" are no lists.
static bool read_list(const char *text, Pattern *pattern, Fault *fault) {
    uint64_t waiting = 0; // ordinals that may yet turn out to be a weekday's
    for (const char *at = text; skip_articles(&at), *at;) {
        const char *item = at;
        uint64_t ordinals = scan_ordinals(&at);
        scan_skip(&at, " ");
        int weekday = ordinals && fits_weekday(ordinals) ? scan_weekday(&at) : -1;
        Days days;
        if (weekday >= 0) {
            add_places(pattern, waiting | ordinals, weekday);
            waiting = 0;
        } else if (ordinals) {
            waiting |= ordinals;
            if (scan_word(&at, "day days") || !fits_weekday(ordinals)) {
                add_numbers(pattern, waiting);
                waiting = 0;
            }
        } else if (waiting || !days_scan(&at, &days)) {
            return refuse_rest(text, item, fault);
        } else if (pattern_places_weekdays(pattern)) {
            return fault_invalid(fault, NULL,
                                 "in '%.60s', '%.*s' could be weekly or monthly; give it a place "
                                 "of its own, as in '2nd tue,2nd thu', or put weekly days first",
                                 text, (int)MIN(at - item, 40), item);
        } else {
            pattern->weekdays |= days.weekdays;
        }
        skip_month(&at);
        if (!scan_joint(&at) && *at)
            return refuse_rest(text, at, fault);
    }
    add_numbers(pattern, waiting);
    return true;
}

static bool has_ordinal(const char *text) {
    for (const char *at = text; *at; at++)
        if ((at == text || !g_ascii_isalnum(at[-1])) && scan_ordinal(&(const char *){at}))
            return true;
    return false;
}

bool month_days_parse(const char *text, Pattern *pattern, Fault *fault) {
    g_autofree char *plain = g_strdelimit(text_plain(text), "\t\r\n", ' ');
    g_autofree char *lower = g_strstrip(g_ascii_strdown(plain, -1));
    const char *at = lower;
    bool says_every = scan_word(&at, "every each");
    scan_skip(&at, " ");
    const char *word = at;
    if (scan_word(&word, "other alternate") ||
        (says_every && !strstr(at, "month") && !g_str_has_prefix(at, "last") &&
         scan_ordinal(&word) > 1))
        return fault_invalid(fault, NULL,
                             "'%.60s' is not clear; for every other week give every=2w with "
                             "days=tue, and for once a month days=2nd tue",
                             lower);
    if (!has_ordinal(at))
        return days_parse(text, &pattern->weekdays, fault);
    pattern->weekdays = 0;
    pattern->month_days = 0;
    pattern->either_day = true;
    return read_list(at, pattern, fault);
}

char *month_days_format(const Pattern *pattern) {
    GString *text = g_string_new(pattern->weekdays ? days_format(pattern->weekdays).text : NULL);
    for (int place = 0; place < PLACE_COUNT; place++)
        for (int weekday = 1; weekday <= 7; weekday++) {
            uint8_t bit = 1 << weekday % 7;
            if (!(pattern->placed_weekdays[place] & bit))
                continue;
            if (place == LAST_PLACE)
                g_string_append(text, ",last");
            else
                g_string_append_printf(text, ",%d%s", place + 1, ordinal_ending(place + 1));
            g_string_append_printf(text, " %s", days_format(bit).text);
        }
    for (int number = 1; pattern->either_day && number < LAST; number++)
        if (pattern->month_days >> (number - 1) & 1)
            g_string_append_printf(text, ",%d%s", number, ordinal_ending(number));
    if (pattern->last_day)
        g_string_append(text, ",last day");
    return g_string_free(g_string_erase(text, 0, text->str[0] == ','), false);
}
