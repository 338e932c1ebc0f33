// Server-sent events, as the HTML standard defines them, read from pieces of any size.
#pragma once

#include "base/fault.h"

enum { SSE_EVENT_MAX = 1 << 20 };

typedef struct SseParser SseParser;
// Both are borrowed. `type` is "message" where the stream names none.
typedef void (*SseHandler)(void *context, const char *type, const char *data);

SseParser *sse_new(SseHandler handler, void *context);
void sse_free(SseParser *parser);
// Fails on an event of more than SSE_EVENT_MAX bytes.
bool sse_feed(SseParser *parser, const char *bytes, size_t size, Fault *fault);
// Drops a half-read event, ready for a new connection. The last id is kept.
void sse_restart(SseParser *parser);
// The id of the last whole event that had one, or "".
const char *sse_last_id(const SseParser *parser);
