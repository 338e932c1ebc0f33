#include "mqtt/dates.h"

#include <stdlib.h>

static int day_number(const char *text) {
    long year = strtol(text, NULL, 10), month = strtol(text + 5, NULL, 10),
         day = strtol(text + 8, NULL, 10);
    if (!g_date_valid_dmy((GDateDay)day, (GDateMonth)month, (GDateYear)year))
        return 0;
    GDate date = {0};
    g_date_set_dmy(&date, (GDateDay)day, (GDateMonth)month, (GDateYear)year);
    return (int)g_date_get_julian(&date);
}

Dates dates_parse(const char *text) {
    if (!g_regex_match_simple("^([0-9]{4}-[0-9]{2}-[0-9]{2})(\\.\\.(?1))?\\z", text, 0, 0))
        return (Dates){0};
    Dates dates = {day_number(text), day_number(text[10] ? text + 12 : text)};
    return dates.from && dates.from <= dates.until ? dates : (Dates){0};
}

static void append_day(GString *text, int number) {
    GDate date = {0};
    g_date_set_julian(&date, (guint32)number);
    g_string_append_printf(text, "%04d-%02d-%02d", g_date_get_year(&date),
                           (int)g_date_get_month(&date), g_date_get_day(&date));
}

char *dates_print(Dates dates) {
    GString *text = g_string_new(NULL);
    append_day(text, dates.from);
    if (dates.until != dates.from)
        append_day(g_string_append(text, ".."), dates.until);
    return g_string_free(text, false);
}

Dates dates_shared(Dates a, Dates b) {
    Dates shared = {MAX(a.from, b.from), MIN(a.until, b.until)};
    return shared.from <= shared.until ? shared : (Dates){0};
}

Dates dates_hull(Dates a, Dates b) {
    if (!a.from || !b.from)
        return a.from ? a : b;
    return (Dates){MIN(a.from, b.from), MAX(a.until, b.until)};
}

void dates_remove(GArray *parts, Dates hole) {
    for (guint i = parts->len; i-- > 0;) {
        Dates part = g_array_index(parts, Dates, i);
        if (!dates_shared(part, hole).from)
            continue;
        Dates before = {part.from, hole.from - 1}, after = {hole.until + 1, part.until};
        g_array_remove_index(parts, i);
        if (after.from <= after.until)
            g_array_insert_val(parts, i, after);
        if (before.from <= before.until)
            g_array_insert_val(parts, i, before);
    }
}
