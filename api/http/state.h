// The inside of a Server and a Request, for this folder alone. Its files build on each other in
// this order: request.c, reply.c, offload.c, body.c, exchange.c, server.c.
#pragma once

#include "host/clock.h"
#include "host/timer.h"
#include "host/worker.h"
#include "http/access.h"
#include "http/connections.h"
#include "http/server.h"

#include <microhttpd.h>

#define MIB (INT64_C(1) << 20)

struct Server {
    ServerOptions options;
    Access *access;
    struct MHD_Daemon *mhd;
    Connections *connections;
    sd_event_source *io_source;
    Timer *trim_timer;
    Timer *kick_timer; // has libmicrohttpd run: resuming a connection does not wake its descriptor
    Worker *worker;    // NULL once the daemon is stopping
    int64_t reserved_bytes; // by replies that are still being sent
    int64_t buffered_bytes; // of bodies that are still arriving
    int uploads, large_bodies;
    int64_t replies[6]; // by the first digit of the status
};

struct Request {
    Server *server;
    Connection *connection;
    struct MHD_Connection *mhd;
    char *path;        // still percent-encoded
    const char *query; // in the same block as `path`
    const Route *route;
    char *name;
    cJSON *fields;

    Payload payload; // of a trigger

    bool begun, handled, is_head;
    GByteArray *body;
    const char *content_type;
    Handler handle; // once the body is among the fields
    bool is_upload, is_large;
    int upload_fd;
    int64_t body_size;

    GPtrArray *headers; // names and values in turn, for the reply
    char *notice;
    bool no_content;
    struct MHD_Response *response;
    unsigned status;
    int64_t reserved_bytes;
    TextStream stream;
    GString *streamed; // made, and sent as far as `sent`
    size_t sent;
    bool stream_ended, is_endless, is_sized;

    void (*abandoned)(void *context);
    void *abandoned_context;
    bool deferred, suspended;
    sd_event_source *hangup_source;
};

// Suspends a request that waits. Unless it is deferred, watches for its client to leave.
void request_suspend(Request *request);
// Ends a wait of any length: a held request is answered 503, and a stream is closed.
void request_abandon(Request *request);
void request_free_fields(Request *request);
// Much memory has been freed, or soon will be: hands it back to the system once things are quiet.
void server_trim_soon(Server *server);
// As request_offload, with no limit, for a request that keeps its deadline.
void offload_submit(Request *request, const SlowStep *step, void *state);
