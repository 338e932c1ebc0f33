#include "http/pieces.h"

#include <string.h>

typedef struct {
    Pieces pieces;
    GString *text;
    size_t sent; // of `text`
    bool ended;
} Sending;

static ssize_t read_pieces(void *context, char *buffer, size_t size) {
    Sending *sending = context;
    if (sending->sent == sending->text->len) {
        g_string_truncate(sending->text, sending->sent = 0);
        while (!sending->ended && sending->text->len < size)
            sending->ended = !sending->pieces.write(sending->pieces.context, sending->text);
    }
    size = MIN(size, sending->text->len - sending->sent);
    memcpy(buffer, sending->text->str + sending->sent, size);
    sending->sent += size;
    return size ? (ssize_t)size : STREAM_END;
}

static void free_pieces(void *context) {
    Sending *sending = context;
    sending->pieces.free(sending->pieces.context);
    g_string_free(sending->text, true);
    g_free(sending);
}

bool reply_pieces(Request *request, Pieces pieces) {
    Sending *sending = g_new(Sending, 1);
    *sending = (Sending){pieces, .text = g_string_new(NULL)};
    return reply_stream(request, "application/json",
                        (Stream){read_pieces, free_pieces, sending, -1});
}
