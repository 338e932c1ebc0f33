#include "calendar/scan.h"

#include "base/units.h"

#include <glib.h>
#include <string.h>

enum { MOST_DIGITS = 18, SHORTEST_NAME = 3 };

static const char *const WEEKDAYS[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                       "Thursday", "Friday", "Saturday"};
static const char *const MONTHS[] = {"January",   "February", "March",    "April",
                                     "May",       "June",     "July",     "August",
                                     "September", "October",  "November", "December"};

// Bytes beyond ASCII count, so that "Marché" is not March.
static bool is_letter(char c) {
    return g_ascii_isalpha(c) || (unsigned char)c >= 0x80;
}

void scan_skip(const char **cursor, const char *characters) {
    *cursor += strspn(*cursor, characters);
}

char scan_char(const char **cursor, const char *characters) {
    return **cursor && strchr(characters, **cursor) ? *(*cursor)++ : '\0';
}

int scan_digits(const char **cursor, int64_t *value) {
    int count = 0;
    for (*value = 0; g_ascii_isdigit(**cursor); (*cursor)++)
        if (++count <= MOST_DIGITS)
            *value = *value * 10 + (**cursor - '0');
    return count;
}

int64_t scan_fraction_ns(const char **cursor) {
    const char *at = *cursor;
    if (!scan_char(&at, ".,") || !g_ascii_isdigit(*at))
        return 0;
    int64_t fraction_ns = 0;
    for (int64_t place_ns = NS_PER_S / 10; g_ascii_isdigit(*at); place_ns /= 10)
        fraction_ns += (*at++ - '0') * place_ns;
    *cursor = at;
    return fraction_ns;
}

bool scan_word(const char **cursor, const char *words) {
    while (*words) {
        size_t size = strcspn(words, " ");
        if (!g_ascii_strncasecmp(*cursor, words, size) && !is_letter((*cursor)[size])) {
            *cursor += size;
            return true;
        }
        words += size + (words[size] == ' ');
    }
    return false;
}

static int scan_name(const char **cursor, const char *const *names, int count, bool plural) {
    size_t size = 0;
    while (is_letter((*cursor)[size]))
        size++;
    if (size < SHORTEST_NAME)
        return -1;
    bool ends_in_s = size > SHORTEST_NAME && g_ascii_tolower((*cursor)[size - 1]) == 's';
    size_t stem = size - (plural && ends_in_s);
    for (int i = 0; i < count; i++)
        if (!g_ascii_strncasecmp(*cursor, names[i], stem)) {
            *cursor += size;
            return i;
        }
    return -1;
}

int scan_month(const char **cursor) {
    return scan_name(cursor, MONTHS, G_N_ELEMENTS(MONTHS), false) + 1;
}

int scan_weekday(const char **cursor) {
    return scan_name(cursor, WEEKDAYS, G_N_ELEMENTS(WEEKDAYS), true);
}

const char *weekday_name(int weekday) {
    return WEEKDAYS[weekday];
}

const char *month_name(int month) {
    return MONTHS[month - 1];
}
