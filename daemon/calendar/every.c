#include "calendar/every.h"

#include "base/duration.h"
#include "base/text.h"
#include "base/units.h"
#include "calendar/scan.h"

#include <string.h>

#define LONGEST_NS (3660 * NS_PER_DAY)

static const struct {
    int64_t ns;
    const char *names;
} UNITS[] = {[EVERY_SECONDS] = {NS_PER_S, ""},
             [EVERY_DAYS] = {NS_PER_DAY, "d day days"},
             [EVERY_WEEKS] = {7 * NS_PER_DAY, "w wk wks week weeks"}};

// As a duration: "week" is one, and "other week" two.
static char *with_amount(const char *text) {
    static const char *const WORDS[][2] = {
        {"hourly", "1h"}, {"daily", "1d"}, {"weekly", "1w"}, {"fortnight fortnightly", "2w"}};
    for (size_t i = 0; i < G_N_ELEMENTS(WORDS); i++)
        if (text_has_word(WORDS[i][0], text))
            return g_strdup(WORDS[i][1]);
    if (scan_word(&text, "other"))
        return g_strconcat("2", text, NULL);
    return g_strconcat(text_has_word("second minute hour day week", text) ? "1" : "", text, NULL);
}

static const char *last_word(const char *text) {
    const char *word = strchr(text, '\0');
    while (word > text && g_ascii_isalpha(word[-1]))
        word--;
    return word;
}

bool every_parse(const char *text, Every *every, Fault *fault) {
    g_autofree char *plain = text_plain(text);
    g_autofree char *lower = g_strstrip(g_ascii_strdown(plain, -1));
    const char *at = lower;
    scan_word(&at, "every each");
    scan_skip(&at, " ");
    g_autofree char *length = with_amount(at);
    if (text_has_word("mo month months monthly y year years yearly", last_word(length)))
        return fault_invalid(fault, NULL,
                             "months and years differ in length; name the day, as in days=15th, "
                             "or use cron, as in '0 9 15 */3 *' for every third month");
    int64_t length_ns;
    if (!duration_parse(length, &length_ns, fault))
        return fault_prefix(fault, "every takes a length of time, as in 2w, 3d or 45m: ");
    if (length_ns < NS_PER_S || length_ns > LONGEST_NS || length_ns % NS_PER_S)
        return fault_invalid(fault, NULL, "every must be whole seconds, from 1s to 3660d");
    // "2 weeks", but not "1.5 weeks" or "48 hours".
    EveryUnit unit = EVERY_SECONDS;
    for (EveryUnit each = EVERY_DAYS; each <= EVERY_WEEKS; each++)
        if (text_has_word(UNITS[each].names, last_word(length)) && !(length_ns % UNITS[each].ns))
            unit = each;
    *every = (Every){unit, (int)(length_ns / UNITS[unit].ns)};
    return true;
}

char *every_format(Every every) {
    if (every.unit != EVERY_SECONDS)
        return g_strdup_printf("%d%c", every.count, UNITS[every.unit].names[0]);
    int hours = every.count / 3600;
    DurationText rest = duration_format(every.count % 3600 * NS_PER_S);
    return hours ? g_strdup_printf("%dh%s", hours, every.count % 3600 ? rest.text : "")
                 : g_strdup(rest.text);
}

void every_describe(Every every, GString *text) {
    bool is_gap = every.unit == EVERY_SECONDS;
    int count = is_gap ? every.count / 3600 : every.count, rest_s = is_gap ? every.count % 3600 : 0;
    const char *unit = is_gap ? "hour" : every.unit == EVERY_DAYS ? "day" : "week";
    if (count == 1 && !rest_s)
        g_string_append(text, unit);
    else if (count)
        g_string_append_printf(text, "%d %s%s%s", count, unit, count > 1 ? "s" : "",
                               rest_s ? " " : "");
    if (is_gap && (every.count == 1 || every.count == 60))
        g_string_append(text, every.count == 1 ? "second" : "minute");
    else
        duration_describe(rest_s * NS_PER_S, text);
}
