// The inside of a Request, shared by the code that receives it (exchange.c) and answers it
// (reply.c).
#pragma once

#include "api/connections.h"
#include "api/routes.h"

#include <microhttpd.h>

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
    int upload_fd;
    int64_t body_size;

    GPtrArray *headers; // names and values in turn, for the reply
    struct MHD_Response *response;
    unsigned status;
    Stream stream;

    void (*abandoned)(void *context);
    void *abandoned_context;
    sd_event_source *hangup_source; // set while it is suspended
};

Request *exchange_new(Api *api, Connection *connection, struct MHD_Connection *mhd,
                      const char *uri);
void exchange_free(Request *request);
// libmicrohttpd's access handler: called for the headers, for each piece of the body, and at its
// end.
enum MHD_Result exchange_step(Request *request, const char *method, const char *data, size_t *size);

// Suspends a request that waits, watching for its client to leave.
void exchange_suspend(Request *request);
// Ends any wait: a held request is answered 503, and a stream is closed.
void exchange_abandon(Request *request);
