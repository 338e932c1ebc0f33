#include "resources/change.h"

typedef struct {
    Request *request; // NULL once the client has gone
    Services *services;
    const Change *change;
    void *state;
} Pending;

static void abandon(void *context) {
    ((Pending *)context)->request = NULL;
}

static void pending_free(Pending *pending) {
    if (pending->change->clear)
        pending->change->clear(pending->state);
    g_free(pending->state);
    g_free(pending);
}

static bool plan(void *context, Batch *batch, Fault *fault) {
    Pending *pending = context;
    if (!pending->request)
        return fault_set(fault, FAULT_UNAVAILABLE, "the client has gone");
    return !pending->change->plan ||
           pending->change->plan(pending->state, pending->request, batch, fault);
}

static bool work(void *context, Store *store, Batch *batch, Fault *fault) {
    Pending *pending = context;
    return pending->change->work(pending->state, store, batch, fault);
}

static void finish(void *context, const Fault *failure) {
    Pending *pending = context;
    if (!failure && pending->change->apply)
        pending->change->apply(pending->state, pending->services);
    Fault fault;
    if (pending->request &&
        (failure || !pending->change->reply(pending->state, pending->request, &fault)))
        reply_fault(pending->request, failure ? failure : &fault, NULL);
    pending_free(pending);
}

bool change_begin(Request *request, const Change *change, void *state, Fault *fault) {
    Pending *pending = g_new(Pending, 1);
    *pending = (Pending){request, request_services(request), change, state};
    if (!request_hold_briefly(request, abandon, pending, fault)) {
        pending_free(pending);
        return false;
    }
    writer_submit(pending->services->writer,
                  (WriterJob){plan, change->work ? work : NULL, finish, .context = pending});
    return true;
}

bool change_reply_empty(void *state G_GNUC_UNUSED, Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_empty(request);
}

static void finish_flush(void *context, const Fault *failure) {
    g_autofree Pending *pending = context;
    g_autoptr(cJSON) json = pending->state;
    if (failure) {
        g_autofree char *notice = g_strconcat(
            "it has taken effect, but a restart would undo it, since ", failure->detail, NULL);
        cJSON_DeleteItemFromObjectCaseSensitive(json, "notice");
        json_add_text(json, "notice", notice);
    }
    if (pending->request)
        reply_json(pending->request, 200, g_steal_pointer(&json));
}

bool reply_when_flushed(Request *request, cJSON *json) {
    Pending *pending = g_new(Pending, 1);
    *pending = (Pending){.request = request, .state = json};
    Fault busy;
    if (!request_hold_briefly(request, abandon, pending, &busy)) {
        g_free(pending);
        json_add_text(json, "notice", "it has taken effect, and is still being stored");
        return reply_json(request, 200, json);
    }
    // So that its record in the history goes into the same write.
    alarms_run(request_services(request)->alarms);
    writer_submit(request_services(request)->writer,
                  (WriterJob){.finish = finish_flush, .context = pending, .flushes = true});
    return true;
}
