#include "score/reader.h"

#include <string.h>

enum { MAX_TOKEN_CHARS = 24, MAX_DIGITS_VALUE = 1000000, MAX_DECIMALS = 9 };

char reader_skip(Reader *reader, const char *characters) {
    reader->at += strspn(reader->at, characters);
    return g_ascii_tolower(*reader->at);
}

bool reader_take(Reader *reader, const char *word) {
    if (reader_skip(reader, BLANKS) != *word || g_ascii_strncasecmp(reader->at, word, strlen(word)))
        return false;
    reader->at += strlen(word);
    return true;
}

// Not strtod, which would read the "4e5" of a tune as an exponent.
bool reader_number(Reader *reader, double *number) {
    reader_skip(reader, BLANKS);
    if (!g_ascii_isdigit(reader->at[*reader->at == '.']))
        return false;
    double value = 0, scale = 1;
    for (; g_ascii_isdigit(*reader->at); reader->at++)
        value = MIN(value * 10 + (*reader->at - '0'), 1e15);
    if (reader->at[0] == '.' && g_ascii_isdigit(reader->at[1]))
        for (int place = 0; g_ascii_isdigit(*++reader->at); place = MIN(place + 1, MAX_DECIMALS))
            if (place < MAX_DECIMALS) {
                value = value * 10 + (*reader->at - '0');
                scale *= 10;
            }
    *number = value / scale;
    return true;
}

int reader_digits(Reader *reader, const char *blanks) {
    int value = -1;
    for (; g_ascii_isdigit(reader_skip(reader, blanks)); reader->at++)
        value = MIN(MAX(value, 0) * 10 + (*reader->at - '0'), MAX_DIGITS_VALUE);
    return value;
}

void reader_to_line_end(Reader *reader) {
    reader->at += strcspn(reader->at, "\r\n");
}

static char *quote_token(const char *start, const char *end) {
    GString *token = g_string_new(NULL);
    const char *at = start;
    for (int chars = 0; *at && (at < end || at == start) && chars < MAX_TOKEN_CHARS; chars++) {
        gunichar c = g_utf8_get_char(at);
        g_string_append_unichar(token, g_unichar_iscntrl(c) ? ' ' : c);
        at = g_utf8_next_char(at);
    }
    if (at < end && at + strspn(at, BLANKS) < end)
        g_string_append(token, "...");
    return g_strchomp(g_string_free(token, false));
}

bool reader_locate(const Reader *reader, const char *start, const char *end, Fault *fault) {
    fault->position = (int)g_utf8_pointer_to_offset(reader->text, start) + 1;
    fault->line = 1;
    for (const char *at = reader->text; at < start; at++)
        fault->line += *at == '\n';
    g_autofree char *token = quote_token(start, end);
    if (fault->line > 1)
        return fault_prefix(fault, "'%s' at position %d, on line %d: ", token, fault->position,
                            fault->line);
    return fault_prefix(fault, "'%s' at position %d: ", token, fault->position);
}

bool reader_refuse(const Reader *reader, const char *start, const char *end, Fault *fault,
                   const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    fault_invalid(fault, NULL, "%s", cause);
    return reader_locate(reader, start, end, fault);
}

bool reader_refuse_empty(const Reader *reader, Fault *fault) {
    const char *end = reader->text + strlen(reader->text), *start;
    while (end > reader->text && g_ascii_isspace(end[-1]))
        end--;
    for (start = end; start > reader->text && !strchr("," BLANKS, start[-1]);)
        start--;
    return reader_refuse(reader, start, end, fault, "the tune ends here, and has no notes");
}
