#include "calendar/time_of_day.h"

#include "base/units.h"

typedef struct {
    int64_t hour, minute, second, fraction_ns;
    bool lone_digits; // "7", as against "7:00", "7h" or "07"
} Reading;

static bool scan_pair(const char **cursor, const char *marks, int64_t *value) {
    const char *at = *cursor;
    int64_t pair;
    if (!scan_char(&at, marks) || scan_digits(&at, &pair) != 2)
        return false;
    *value = pair;
    *cursor = at;
    return true;
}

static bool scan_numbers(const char **cursor, Reading *reading) {
    const char *at = *cursor;
    int64_t value;
    int digits = scan_digits(&at, &value);
    Reading read = {.hour = value};
    bool has_seconds = digits == 6;
    if (has_seconds)
        read = (Reading){.hour = value / 10000, .minute = value / 100 % 100, .second = value % 100};
    else if (digits == 3 || digits == 4)
        read = (Reading){.hour = value / 100, .minute = value % 100};
    else if (digits != 1 && digits != 2)
        return false;
    else if (scan_pair(&at, ":.hH", &read.minute))
        has_seconds = scan_pair(&at, ":", &read.second);
    else
        read.lone_digits = **cursor != '0' && !scan_word(&at, "h");
    if (has_seconds)
        read.fraction_ns = scan_fraction_ns(&at);
    *reading = read;
    *cursor = at;
    return true;
}

static bool scan_suffix(const char **cursor, const char *words) {
    const char *at = *cursor;
    scan_skip(&at, " ");
    bool found = scan_word(&at, words);
    if (found)
        *cursor = at;
    return found;
}

// Gives what is wrong with the reading, or NULL once its hour is on the 24-hour clock.
static const char *settle_hour(Reading *read, DayHalf half) {
    if (read->minute > 59 || read->second > 59)
        return "minutes and seconds go up to 59";
    if (read->hour > 24 ||
        (read->hour == 24 && (read->minute || read->second || read->fraction_ns)))
        return "a day ends at 24:00";
    if (half == HALF_UNKNOWN)
        return read->lone_digits && read->hour <= 12
                   ? "it could be morning or evening; add am or pm, or write it like 07:00 or 19:00"
                   : NULL;
    if (half == HALF_AM ? read->hour > 12 : read->hour == 0 || read->hour == 24)
        return "am and pm go with the hours 1 to 12";
    read->hour = read->hour % 12 + (half == HALF_PM ? 12 : 0);
    return NULL;
}

Scan time_of_day_scan(const char **cursor, DayHalf half, TimeOfDay *time, Fault *fault) {
    const char *at = *cursor;
    Reading read = {.hour = 12};
    bool has_numbers = scan_numbers(&at, &read);
    bool twelve = read.hour == 12 && !read.minute && !read.second;
    bool is_midnight = twelve && scan_suffix(&at, "midnight");
    if (is_midnight || scan_suffix(&at, "a.m. a.m am"))
        half = HALF_AM;
    else if ((twelve && scan_suffix(&at, "noon midday")) || scan_suffix(&at, "p.m. p.m pm"))
        half = HALF_PM;
    else if (scan_suffix(&at, "h hrs uhr"))
        read.lone_digits = false;
    else
        scan_suffix(&at, "o'clock o\u2019clock oclock");

    const char *word = *cursor;
    bool cut_short = (*at == ':' || *at == '.') && g_ascii_isdigit(at[1]);
    if ((!has_numbers && !scan_word(&word, "midnight noon midday")) || cut_short)
        return SCAN_ABSENT;
    const char *cause = settle_hour(&read, half);
    if (cause) {
        fault_invalid(fault, NULL, "'%.*s' is not a clear time of day: %s",
                      (int)MIN(at - *cursor, 40), *cursor, cause);
        return SCAN_REFUSED;
    }
    int64_t second_of_day = (read.hour * 60 + read.minute) * 60 + read.second;
    *time = (TimeOfDay){second_of_day * NS_PER_S + read.fraction_ns, is_midnight};
    *cursor = at;
    return SCAN_FOUND;
}

TimeText time_of_day_format(int second_of_day) {
    TimeText result;
    g_snprintf(result.text, sizeof result.text, "%02d:%02d:%02d", second_of_day / 3600,
               second_of_day / 60 % 60, second_of_day % 60);
    if (second_of_day % 60 == 0)
        result.text[sizeof "07:30" - 1] = '\0';
    return result;
}
