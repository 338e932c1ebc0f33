#include "base/key_values.h"

#include "base/text.h"

#include <string.h>

static char *trim_value(char *value) {
    g_strstrip(value);
    char *closing = *value == '"' || *value == '\'' ? strchr(value + 1, *value) : NULL;
    if (closing && (!closing[1] || closing[1 + strspn(closing + 1, " \t")] == '#')) {
        *closing = '\0';
        return value + 1;
    }
    for (char *mark = value; (mark = strchr(mark, '#')); mark++)
        if (mark == value || g_ascii_isspace(mark[-1])) {
            *mark = '\0';
            break;
        }
    return g_strchomp(value);
}

static bool read_line(char *line, KeyVisitor visit, void *context, Fault *fault) {
    g_autofree char *key = g_ascii_strdown(g_strchomp(strsep(&line, "=")), -1);
    if (!*key || key[strspn(key, G_CSET_a_2_z G_CSET_DIGITS "-_")])
        return fault_invalid(fault, NULL, "this line is not of the form key = value");
    return visit(context, g_strdelimit(key, "_", '-'), line ? trim_value(line) : NULL, fault);
}

bool key_values_read(const char *text, const char *path, const char *heading, KeyVisitor visit,
                     void *context, Fault *fault) {
    g_autofree char *plain = text_plain(text);
    int number = 1;
    for (char *rest = plain, *line; (line = strsep(&rest, "\n")); number++) {
        g_strstrip(line);
        if (*line && *line != '#' && *line != ';' && g_ascii_strcasecmp(line, heading) != 0 &&
            !read_line(line, visit, context, fault))
            return fault_prefix(fault, "%.200s:%d: ", path, number);
    }
    return true;
}
