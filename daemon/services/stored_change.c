#include "services/stored_change.h"

static bool plan(void *context, Batch *batch, Fault *fault) {
    return ((StoredChange *)context)->steps->plan(context, batch, fault);
}

static bool work(void *context, Batch *batch, Fault *fault) {
    return ((StoredChange *)context)->steps->work(context, batch, fault);
}

static void finish(void *context, const Fault *failure) {
    g_autofree StoredChange *change = context;
    cJSON *result = !failure && change->steps->apply ? change->steps->apply(change) : NULL;
    if (change->steps->clear)
        change->steps->clear(change);
    change->done.call(change->done.context, result, change->created, failure);
}

void stored_change_submit(const StoredChange *change, size_t size) {
    writer_submit(change->services->writer,
                  (WriterJob){change->steps->plan ? plan : NULL, change->steps->work ? work : NULL,
                              finish, .context = g_memdup2(change, size)});
}

typedef struct {
    cJSON *result;
    Completion done;
} Flush;

static void finish_flush(void *context, const Fault *failure) {
    g_autofree Flush *flush = context;
    if (failure) {
        g_autofree char *notice = g_strconcat(
            "it has taken effect, but a restart would undo it, since ", failure->detail, NULL);
        cJSON_DeleteItemFromObjectCaseSensitive(flush->result, "notice");
        json_add_text(flush->result, "notice", notice);
    }
    flush->done.call(flush->done.context, flush->result, false, NULL);
}

void stored_change_flush(Services *services, cJSON *result, Completion done) {
    Flush flush = {result, done};
    writer_submit(services->writer, (WriterJob){.finish = finish_flush,
                                                .context = g_memdup2(&flush, sizeof flush),
                                                .flushes = true});
}

void stored_change_announce(const StoredChange *change, const char *type, const char *kind) {
    cJSON *details = cJSON_CreateObject();
    json_add_text(details, kind, change->name);
    events_emit(change->services->events, type, details);
}
