#include "base/full_width.h"

#include <glib.h>
#include <stdbool.h>

enum { FIRST = 0xff01, LAST = 0xff5e }; // in the order of ASCII, from '!'

char *full_width_to_ascii(const char *text) {
    if (g_str_is_ascii(text))
        return g_strdup(text);
    GString *narrow = g_string_new(NULL);
    for (; *text; text = g_utf8_next_char(text)) {
        gunichar c = g_utf8_get_char(text);
        g_string_append_unichar(narrow, c >= FIRST && c <= LAST ? c - FIRST + '!' : c);
    }
    return g_string_free(narrow, false);
}
