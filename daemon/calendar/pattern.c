#include "calendar/pattern.h"

#include "base/civil.h"
#include "base/text.h"
#include "calendar/day_rule.h"
#include "calendar/scan.h"

#include <string.h>

enum { BCD_WILDCARD = 0xc0, EVERY_MONTH = 0xfff };

static uint64_t lowest_bits(int count) {
    return (UINT64_C(1) << count) - 1;
}

Pattern pattern_daily(int second_of_day) {
    return (Pattern){.seconds = UINT64_C(1) << second_of_day % 60,
                     .minutes = UINT64_C(1) << second_of_day / 60 % 60,
                     .hours = UINT32_C(1) << second_of_day / 3600,
                     .month_days = UINT32_MAX,
                     .months = EVERY_MONTH,
                     .weekdays = EVERY_WEEKDAY};
}

// Gives the six digits of 150330, 15:03:30, 0x150330 or 150330h in upper case, or NULL.
static char *bcd_digits(const char *text) {
    g_autofree char *plain = g_strstrip(text_plain(text));
    const char *at = plain + (g_ascii_strncasecmp(plain, "0x", 2) ? 0 : 2);
    char digits[6];
    for (size_t i = 0; i < sizeof digits; i++) {
        if (i == 2 || i == 4)
            scan_char(&at, ": ");
        if (!g_ascii_isxdigit(*at))
            return NULL;
        digits[i] = *at++;
    }
    scan_char(&at, "hH");
    return *at ? NULL : g_ascii_strup(digits, sizeof digits);
}

bool pattern_parse_bcd(const char *text, Pattern *pattern, char **canonical, Fault *fault) {
    static const struct {
        const char *name;
        int count;
    } BYTES[] = {{"hour", 24}, {"minute", 60}, {"second", 60}};
    g_autofree char *digits = bcd_digits(text);
    if (!digits)
        return fault_invalid(fault, NULL,
                             "'%.40s' is not six hex digits; write HHMMSS, like 073000, or FF0000 "
                             "for every hour",
                             text);
    uint64_t bits[3];
    for (size_t i = 0; i < G_N_ELEMENTS(BYTES); i++) {
        int tens = g_ascii_xdigit_value(digits[2 * i]);
        int ones = g_ascii_xdigit_value(digits[2 * i + 1]);
        if (tens * 16 >= BCD_WILDCARD)
            bits[i] = lowest_bits(BYTES[i].count);
        else if (ones <= 9 && tens * 10 + ones < BYTES[i].count)
            bits[i] = UINT64_C(1) << (tens * 10 + ones);
        else
            return fault_invalid(fault, NULL,
                                 "the %s of %s never comes; use 00 to %d, or C0 to FF for any",
                                 BYTES[i].name, digits, BYTES[i].count - 1);
    }
    *pattern = pattern_daily(0);
    pattern->hours = (uint32_t)bits[0];
    pattern->minutes = bits[1];
    pattern->seconds = bits[2];
    pattern->any_hour = bits[0] == lowest_bits(24);
    *canonical = g_steal_pointer(&digits);
    return true;
}

static int first_bit(uint64_t bits, int from) {
    return bits >> from ? from + __builtin_ctzll(bits >> from) : -1;
}

int pattern_first_second(const Pattern *pattern, int second_of_day) {
    int hour = second_of_day / 3600, minute = second_of_day / 60 % 60;
    bool this_hour = pattern->hours >> hour & 1;
    bool this_minute = this_hour && pattern->minutes >> minute & 1;
    int second = this_minute ? first_bit(pattern->seconds, second_of_day % 60) : -1;
    if (second < 0) {
        second = first_bit(pattern->seconds, 0);
        minute = this_hour ? first_bit(pattern->minutes, minute + 1) : -1;
    }
    if (minute < 0) {
        minute = first_bit(pattern->minutes, 0);
        hour = first_bit(pattern->hours, hour + 1);
    }
    return hour < 0 ? -1 : (hour * 60 + minute) * 60 + second;
}

bool pattern_places_weekdays(const Pattern *pattern) {
    return memcmp(pattern->placed_weekdays, (uint8_t[PLACE_COUNT]){0}, PLACE_COUNT) != 0;
}

static uint32_t placed_days(const Pattern *pattern, int year, int month) {
    DayRule rule = {.frequency = MONTHLY};
    for (int place = 0; place < PLACE_COUNT; place++)
        for (int weekday = 0; weekday < 7; weekday++)
            if (pattern->placed_weekdays[place] >> weekday & 1)
                places_add(&rule.nth_weekdays[weekday], place == LAST_PLACE ? -1 : place + 1);
    return day_rule_month(&rule, year, month);
}

uint32_t pattern_days(const Pattern *pattern, int year, int month, int first_weekday) {
    static const uint64_t SIX_WEEKS = 0x810204081; // a bit every seven
    if (!(pattern->months >> (month - 1) & 1))
        return 0;
    int length = civil_days_in_month(year, month);
    uint64_t by_weekday = pattern->weekdays * SIX_WEEKS >> first_weekday;
    if (pattern_places_weekdays(pattern))
        by_weekday |= placed_days(pattern, year, month);
    uint64_t by_number = pattern->month_days | (uint64_t)pattern->last_day << (length - 1);
    uint64_t days = pattern->either_day ? by_weekday | by_number : by_weekday & by_number;
    return (uint32_t)(days & lowest_bits(length));
}
