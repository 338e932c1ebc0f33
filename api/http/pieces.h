// A long JSON reply that is made as it is sent, so that it holds neither the loop nor much memory.
#pragma once

#include "http/request.h"

typedef struct {
    // Appends the next piece, or returns false when there is none.
    bool (*write)(void *context, GString *text);
    void (*free)(void *context); // called once, however the reply ends
    void *context;
} Pieces;

bool reply_pieces(Request *request, Pieces pieces);
