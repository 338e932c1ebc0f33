#include "client/sse.h"

#include <string.h>

struct SseParser {
    SseHandler handler;
    void *context;
    GString *line, *type, *data, *id, *last_id;
    bool after_cr;
};

SseParser *sse_new(SseHandler handler, void *context) {
    SseParser *parser = g_new(SseParser, 1);
    *parser = (SseParser){.handler = handler,
                          .context = context,
                          .line = g_string_new(NULL),
                          .type = g_string_new(NULL),
                          .data = g_string_new(NULL),
                          .id = g_string_new(NULL),
                          .last_id = g_string_new(NULL)};
    return parser;
}

void sse_free(SseParser *parser) {
    GString *strings[] = {parser->line, parser->type, parser->data, parser->id, parser->last_id};
    for (size_t i = 0; i < G_N_ELEMENTS(strings); i++)
        g_string_free(strings[i], true);
    g_free(parser);
}

static void dispatch(SseParser *parser) {
    g_string_assign(parser->last_id, parser->id->str);
    if (parser->data->len) {
        g_string_truncate(parser->data, parser->data->len - 1);
        parser->handler(parser->context, parser->type->len ? parser->type->str : "message",
                        parser->data->str);
    }
    g_string_truncate(parser->type, 0);
    g_string_truncate(parser->data, 0);
}

static void read_line(SseParser *parser) {
    char *value = parser->line->str;
    const char *name = strsep(&value, ":");
    const char *text = value ? value + (*value == ' ') : "";
    if (!parser->line->len)
        dispatch(parser);
    else if (g_str_equal(name, "event"))
        g_string_assign(parser->type, text);
    else if (g_str_equal(name, "id"))
        g_string_assign(parser->id, text);
    else if (g_str_equal(name, "data"))
        g_string_append_c(g_string_append(parser->data, text), '\n');
    g_string_truncate(parser->line, 0);
}

bool sse_feed(SseParser *parser, const char *bytes, size_t size, Fault *fault) {
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] != '\r' && bytes[i] != '\n')
            g_string_append_c(parser->line, bytes[i]);
        else if (bytes[i] == '\r' || !parser->after_cr)
            read_line(parser);
        parser->after_cr = bytes[i] == '\r';
        if (parser->line->len + parser->data->len > SSE_EVENT_MAX)
            return fault_set(fault, FAULT_TOO_LARGE, "an event is larger than %d MiB",
                             SSE_EVENT_MAX >> 20);
    }
    return true;
}

void sse_restart(SseParser *parser) {
    g_string_truncate(parser->line, 0);
    g_string_truncate(parser->type, 0);
    g_string_truncate(parser->data, 0);
    g_string_assign(parser->id, parser->last_id->str);
    parser->after_cr = false;
}

const char *sse_last_id(const SseParser *parser) {
    return parser->last_id->str;
}
