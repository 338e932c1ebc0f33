#include "mqtt/refetch.h"

static void on_reply(void *context, Reply *reply, const Fault *fault) {
    Refetch *refetch = context;
    refetch->done(refetch->context, reply, fault);
    refetch->busy = false;
    if (refetch->outdated)
        refetch_start(refetch);
}

void refetch_start(Refetch *refetch) {
    refetch->outdated = refetch->busy;
    if (!refetch->busy)
        client_start(refetch->daemon, &(Call){.path = refetch->path, .context = refetch}, on_reply);
    refetch->busy = true;
}
