// The inside of a Request, shared by the code that receives it (exchange.c, body.c), works on
// it (offload.c) and answers it (reply.c).
#pragma once

#include "http/connections.h"
#include "resources/routes.h"

#include <microhttpd.h>

#define MIB (INT64_C(1) << 20)

struct Request {
    Api *api;
    Connection *connection;
    struct MHD_Connection *mhd;
    char *path;        // still percent-encoded
    const char *query; // in the same block as `path`
    const Route *route;
    char *name;
    cJSON *fields;

    bool begun, handled;
    GByteArray *body;
    const char *content_type;
    Handler handle; // once the body is among the fields
    bool is_upload;
    int upload_fd;
    int64_t body_size;

    GPtrArray *headers; // names and values in turn, for the reply
    struct MHD_Response *response;
    unsigned status;
    Stream stream;
    int64_t reserved_bytes;

    void (*abandoned)(void *context);
    void *abandoned_context;
    bool needs_fields; // while it is held
    bool away;         // with a worker, or in line for one; the loop must leave it alone
    bool suspended;
    sd_event_source *hangup_source;
};

Request *exchange_new(Api *api, Connection *connection, struct MHD_Connection *mhd,
                      const char *uri);
void exchange_free(Request *request);
// libmicrohttpd's access handler: called for the headers, for each piece of the body, and at its
// end.
enum MHD_Result exchange_step(Request *request, const char *method, const char *data, size_t *size);

// Fails once the daemon has begun to stop.
bool exchange_check_serving(const Request *request, Fault *fault);
// Follows each handler, or each part of one: answers its failure, if any, and frees what it can.
void exchange_settle(Request *request, const Fault *failure);

// Suspends a request that waits. Unless it is away, watches for its client to leave.
void exchange_suspend(Request *request);
// Ends any wait: a held request is answered 503, and a stream is closed.
void exchange_abandon(Request *request);
