#include "calendar/spoken_time.h"

#include "calendar/date.h"

#include <glib.h>
#include <string.h>

// Engines read 7:00 as "seven zero zero".
static void say_time(GString *said, Civil civil) {
    int hour = (civil.hour + 11) % 12 + 1;
    if (hour == 12 && !civil.minute) {
        g_string_append(said, civil.hour ? "noon" : "midnight");
        return;
    }
    if (civil.minute)
        g_string_append_printf(said, "%d %s%d", hour, civil.minute < 10 ? "oh " : "", civil.minute);
    else
        g_string_append_printf(said, "%d o'clock", hour);
    g_string_append(said, civil.hour < 12   ? " in the morning"
                          : civil.hour < 18 ? " in the afternoon"
                                            : " in the evening");
}

static void say_date(GString *said, Civil civil) {
    g_string_append_printf(said, "%s, %s %d%s", weekday_name(civil.weekday),
                           month_name(civil.month), civil.day, ordinal_ending(civil.day));
}

char *spoken_time_fill(const char *text, const char *lang, int64_t local_s, const char *label) {
    bool english = !lang || (!g_ascii_strncasecmp(lang, "en", 2) && !g_ascii_isalpha(lang[2]));
    Civil civil = civil_from_seconds(local_s);
    GString *said = g_string_new(NULL);
    for (; *text; text++) {
        bool is_time = g_str_has_prefix(text, "{time}"), is_date = g_str_has_prefix(text, "{date}");
        if (english && (is_time || is_date)) {
            (is_time ? say_time : say_date)(said, civil);
        } else if (is_time) {
            g_string_append_printf(said, "%d:%02d", civil.hour, civil.minute);
        } else if (is_date) {
            g_string_append_printf(said, "%d.%d.%d", civil.day, civil.month, civil.year);
        } else if (g_str_has_prefix(text, "{label}")) {
            g_string_append(said, label);
        } else {
            g_string_append_c(said, *text);
            continue;
        }
        text = strchr(text, '}');
    }
    return g_string_free(said, false);
}
