// A stream of server-sent events, which must mean the same however it is cut into pieces.
#include "fuzz.h"

#include "client/sse.h"

static void record(void *log, const char *type, const char *data) {
    CHECK(*type && !strpbrk(type, "\r\n") && !strchr(data, '\r'));
    g_string_append_printf(log, "%s\r%s\r", type, data);
}

static char *read_in_pieces(const char *bytes, size_t size, size_t piece) {
    GString *log = g_string_new(NULL);
    SseParser *parser = sse_new(record, log);
    for (size_t at = 0; at < size; at += piece)
        if (!fuzz_ok(sse_feed(parser, bytes + at, MIN(piece, size - at), fuzz_fault())))
            break;
    sse_restart(parser);
    size_t logged = log->len;
    CHECK(sse_feed(parser, "\n\n", 2, fuzz_fault()) && log->len == logged);
    // It goes into a header.
    CHECK(!strpbrk(sse_last_id(parser), "\r\n"));
    g_string_append(log, sse_last_id(parser));
    sse_free(parser);
    return g_string_free(log, false);
}

void fuzz_one(const uint8_t *data, size_t size) {
    g_autofree char *whole = read_in_pieces((const char *)data, size, size);
    g_autofree char *cut = read_in_pieces((const char *)data, size, 1 + size % 3);
    CHECK_TEXT(cut, whole);
}
