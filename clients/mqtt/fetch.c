#include "mqtt/fetch.h"

static void on_reply(void *context, Reply *reply, const Fault *fault) {
    Fetch *fetch = context;
    fetch->done(fetch->context, reply, fault);
    fetch->busy = false;
    if (fetch->outdated)
        fetch_start(fetch);
}

void fetch_start(Fetch *fetch) {
    fetch->outdated = fetch->busy;
    if (!fetch->busy)
        client_start(fetch->daemon, &(Call){.path = fetch->path, .context = fetch}, on_reply);
    fetch->busy = true;
}
