// Requests that wait for the store. The request is held while a writer's job (store/writer.h) takes
// its turn. If the client goes before that turn, nothing is done; after it, only the reply is lost.
#pragma once

#include "http/request.h"

typedef struct {
    // The request is there for these two alone. Any step but `reply` may be NULL.
    bool (*plan)(void *state, Request *request, Batch *batch, Fault *fault);
    bool (*reply)(void *state, Request *request, Fault *fault);
    bool (*work)(void *state, Store *store, Batch *batch, Fault *fault); // on the writer's thread
    void (*apply)(void *state, Services *services);                      // once it is durable
    void (*clear)(void *state);
} Change;

// A handler ends with this. It takes `state`, which came from g_new.
bool change_begin(Request *request, const Change *change, void *state, Fault *fault);
// A `reply` of 204.
bool change_reply_empty(void *state, Request *request, Fault *fault);

// For what has taken effect already, such as a dismissal: answers 200 with `json` (taken) once that
// is on disk. If it cannot be stored, the answer is the same, with a `notice`.
bool reply_when_flushed(Request *request, cJSON *json);
