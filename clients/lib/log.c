#include "client/log.h"

#include <errno.h>
#include <stdio.h>

static gboolean is_unsafe(gunichar character) {
    return g_unichar_iscntrl(character) || (character >= 0x2028 && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

char *printable(const char *text) {
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    GString *safe = g_string_new(NULL);
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        if (is_unsafe(character))
            g_string_append_printf(safe, "\\u%04x", character);
        else
            g_string_append_unichar(safe, character);
    }
    return g_string_free(safe, FALSE);
}

void log_line(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *escaped = printable(text);
    const char *name = g_get_prgname();
    fprintf(stderr, "%s: %s\n", name ? name : program_invocation_short_name, escaped);
}

void log_if_new(char **last, const char *text) {
    if (!g_strcmp0(*last, text))
        return;
    g_free(*last);
    *last = g_strdup(text);
    log_line("%s", text);
}
