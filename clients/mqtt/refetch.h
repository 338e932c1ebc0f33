// A GET that is made again whenever its answer may have changed, never two at a time.
#pragma once

#include "client/client.h"

typedef struct {
    Client *daemon;
    const char *path;
    CallDone done;
    void *context;
    bool busy;
    bool outdated; // during `done`: another answer is on its way
} Refetch;

void refetch_start(Refetch *refetch);
