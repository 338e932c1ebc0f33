// What is too slow for the loop: reading a large body, and writing an upload. Each has a worker, so
// that a slow disk delays no tune. A request that is away on one is suspended and not watched for
// its client's leaving, so it outlives the work.
//
// Fields can take many times the memory of their body, so only one large body's exist at a time.
#pragma once

#include "host/worker.h"
#include "http/request.h"

typedef struct Offload Offload;
typedef enum { LANE_READING, LANE_DISK, LANE_COUNT } Lane;

Offload *offload_new(sd_event *loop, Fault *fault);
// Answers 503 to every request that is away. Work that comes later is done on the loop.
void offload_stop(Offload *offload);
void offload_free(Offload *offload);

// Takes `state`, which came from g_new or is NULL.
void offload_chore(Request *request, Lane lane, const Chore *chore, void *state);
// The same on the reading lane, with the request as the state, once no other large body has fields.
void offload_large_body(Request *request, const Chore *chore);
// Frees the fields of a large body, and lets the next one in. Does nothing for a small one.
void offload_drop_fields(Request *request);
// Closes a file whose blocks may take long to free.
void offload_close(Offload *offload, int fd);
// Much memory has been freed, or soon will be: hands it back to the system once things are quiet.
void offload_trim_soon(Offload *offload);
