#include "calendar/ics_value.h"

#include "base/units.h"
#include "calendar/date.h"

#include <string.h>

bool ics_parse_moment(const char *text, IcsMoment *moment) {
    Date date;
    Fault ignored;
    int day;
    int64_t hhmmss = 0;
    if (date_scan(&text, &date, &ignored) != SCAN_FOUND || !date_to_day(date, &day, &ignored))
        return false;
    bool has_time = scan_char(&text, "Tt");
    if (has_time && scan_digits(&text, &hhmmss) != 6)
        return false;
    bool is_utc = scan_char(&text, "Zz") && has_time;
    if (*text)
        return false;
    int64_t second = hhmmss / 10000 * 3600 + hhmmss / 100 % 100 * 60 + hhmmss % 100;
    *moment = (IcsMoment){day * S_PER_DAY + second, has_time, is_utc};
    return true;
}

char *ics_split_rule(const char *rule, int *count, IcsMoment *until) {
    g_autofree char *upper = g_ascii_strup(rule, -1);
    g_autoptr(GString) kept = g_string_new(NULL);
    for (char *rest = upper, *part; (part = strsep(&rest, ";"));) {
        const char *value = g_strstrip(part);
        int64_t number;
        if (scan_word(&value, "UNTIL")) {
            if (!scan_char(&value, "=") || !ics_parse_moment(value, until))
                return NULL;
        } else if (scan_word(&value, "COUNT")) {
            if (!scan_char(&value, "=") || !scan_digits(&value, &number) || *value || !number)
                return NULL;
            *count = (int)MIN(number, INT_MAX);
        } else if (*part && !g_str_has_prefix(part, "X-")) {
            g_string_append_printf(kept, "%s%s", kept->len ? ";" : "", part);
        }
    }
    g_string_replace(kept, " ", "", 0); // Exchange writes BYDAY=MO, TU
    return g_string_free(g_steal_pointer(&kept), false);
}
