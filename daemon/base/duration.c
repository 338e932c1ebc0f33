#include "base/duration.h"

#include "base/text.h"
#include "base/units.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define LONGEST_NS (36525 * NS_PER_DAY)

typedef struct {
    const char *symbol;
    const char *names;
    int64_t ns;
} Unit;

static const Unit UNITS[] = {
    {NULL, "w wk wks week weeks", 7 * NS_PER_DAY},
    {"d", "d day days", NS_PER_DAY},
    {"h", "h hr hrs hour hours", NS_PER_HOUR},
    {"m", "m min mins minute minutes", NS_PER_MINUTE},
    {"s", "s sec secs second seconds", NS_PER_S},
    {"ms", "ms msec msecs millisecond milliseconds", NS_PER_MS},
    {"us", "us usec microsecond microseconds", NS_PER_US},
    {"ns", "ns nsec nanosecond nanoseconds", 1},
};

static const Unit *read_unit(const char **cursor) {
    size_t size = strspn(*cursor, G_CSET_a_2_z);
    g_autofree char *word = g_strndup(*cursor, size);
    *cursor += size;
    for (size_t i = 0; i < G_N_ELEMENTS(UNITS); i++)
        if (text_has_word(UNITS[i].names, word))
            return &UNITS[i];
    return NULL;
}

// Digits with at most one point. A decimal comma counts too, unless it may group thousands.
static bool read_amount(const char **cursor, double *amount) {
    const char *end = *cursor + strspn(*cursor, G_CSET_DIGITS);
    size_t decimals = *end ? strspn(end + 1, G_CSET_DIGITS) : 0;
    if (decimals && (*end == '.' || (*end == ',' && decimals != 3 && end > *cursor)))
        end += 1 + decimals;
    g_autofree char *digits = g_strdelimit(g_strndup(*cursor, (size_t)(end - *cursor)), ",", '.');
    *cursor = end;
    return text_to_number(digits, amount);
}

// Turns ISO 8601's "p1dt4m" into " 1d 4m". False for months, whose length varies.
static bool strip_iso_marks(char *text) {
    char *time = strchr(text, 't');
    const char *month = strchr(text, 'm');
    if (month && (!time || month < time))
        return false;
    text[0] = ' ';
    if (time)
        *time = ' ';
    return true;
}

// Units must come largest first, each once: "1m1m" and "30s1h" are more likely slips than sums.
static bool sum_parts(const char *cursor, int64_t *total_ns) {
    const Unit *previous = NULL;
    int64_t sum_ns = 0;
    while (*(cursor += strspn(cursor, previous ? " \t,+" : " \t+"))) {
        if (previous && g_str_has_prefix(cursor, "and "))
            cursor += strlen("and ");
        double amount;
        if (!read_amount(&cursor, &amount))
            return false;
        cursor += strspn(cursor, " \t");
        const Unit *unit = read_unit(&cursor);
        if (!unit || (previous && unit <= previous) ||
            amount * (double)unit->ns > (double)(LONGEST_NS - sum_ns))
            return false;
        double whole = floor(amount);
        sum_ns += (int64_t)whole * unit->ns + llround((amount - whole) * (double)unit->ns);
        previous = unit;
    }
    *total_ns = sum_ns;
    return previous != NULL;
}

bool duration_parse(const char *text, int64_t *duration_ns, Fault *fault) {
    g_autofree char *plain = text_plain(text);
    g_autofree char *lower = g_strstrip(g_ascii_strdown(plain, -1));
    double number;
    int64_t total_ns = 0;
    if (text_to_number(lower, &number)) {
        if (number != 0)
            return fault_invalid(fault, NULL, "'%.20s' needs a unit, as in %.20ss or %.20sm", lower,
                                 lower, lower);
    } else if ((lower[0] == 'p' && !strip_iso_marks(lower)) || !sum_parts(lower, &total_ns)) {
        return fault_invalid(
            fault, NULL,
            "'%.60s' is not a duration; write it like 90s, 4m, 1h30m, 250ms or 2d, "
            "up to 100 years",
            text);
    }
    *duration_ns = total_ns;
    return true;
}

DurationText duration_format(int64_t duration_ns) {
    DurationText result = {"0s"};
    size_t used = 0;
    for (const Unit *unit = UNITS; unit < UNITS + G_N_ELEMENTS(UNITS); unit++) {
        if (!unit->symbol || duration_ns < unit->ns)
            continue;
        used += (size_t)g_snprintf(result.text + used, sizeof result.text - used, "%" PRId64 "%s",
                                   duration_ns / unit->ns, unit->symbol);
        duration_ns %= unit->ns;
    }
    return result;
}
