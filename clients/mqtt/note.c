#include "mqtt/note.h"

#include "client/printable.h"

#include <stdio.h>

void note(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *escaped = printable(text);
    fprintf(stderr, "chime-mqtt: %s\n", escaped);
}

void note_if_new(char **last, const char *text) {
    if (!g_strcmp0(*last, text))
        return;
    g_free(*last);
    *last = g_strdup(text);
    note("%s", text);
}
