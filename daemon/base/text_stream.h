// Bytes that are made as they are needed, so that a long document takes neither much memory nor
// much time at once.
#pragma once

#include "base/json.h"

typedef struct {
    // Appends some more, and returns false if that was the last.
    bool (*write)(void *context, GString *text);
    void (*free)(void *context); // called once, however it ends
    void *context;
} TextStream;

typedef struct {
    const char *opening, *separator, *closing; // constants
    GPtrArray *items;                          // taken
    cJSON *(*describe)(const void *item, void *context);
    void *context;
} JsonList;

TextStream text_stream_of_list(JsonList list);
