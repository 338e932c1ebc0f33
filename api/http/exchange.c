#include "http/exchange.h"

#include "http/body.h"

#include <string.h>

// A client that is still sending would lose an early refusal to the connection's reset.
#define DRAIN_MAX (40 * MIB)

// The character before the query, or NULL. A Grandstream phone writes a slash in place of the "?".
static char *find_query_mark(const Route *routes, char *uri) {
    char *mark = strpbrk(uri, "?=");
    if (mark && *mark == '=' && router_guard_of(routes, uri) == GUARD_TRIGGER)
        return memrchr(uri, '/', (size_t)(mark - uri));
    return strchr(uri, '?');
}

Request *exchange_new(Server *server, Connection *connection, struct MHD_Connection *mhd,
                      const char *uri) {
    Request *request = g_new(Request, 1);
    *request = (Request){.server = server,
                         .connection = connection,
                         .mhd = mhd,
                         .path = g_strdup(uri),
                         .upload_fd = -1};
    char *mark = find_query_mark(server->options.routes, request->path);
    if (mark)
        *mark = '\0';
    request->query = mark ? mark + 1 : "";
    return request;
}

void exchange_free(Request *request) {
    if (request->abandoned)
        request->abandoned(request->abandoned_context);
    if (request->stream.free)
        request->stream.free(request->stream.context);
    sd_event_source_disable_unref(request->hangup_source);
    body_drop(request);
    request_free_fields(request);
    request->server->reserved_bytes -= request->reserved_bytes;
    if (request->reserved_bytes)
        server_trim_soon(request->server);
    g_clear_pointer(&request->response, MHD_destroy_response);
    g_clear_pointer(&request->headers, g_ptr_array_unref);
    if (request->streamed)
        g_string_free(request->streamed, true);
    g_free(request->notice);
    g_free(request->name);
    g_free(request->path);
    g_free(request);
}

static int64_t declared_size(const Request *request) {
    const char *length = request_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    return length ? g_ascii_strtoll(length, NULL, 10) : 0;
}

// Access is decided first, so that a stranger learns nothing from the other refusals.
static bool admit(Request *request, const char *method, Fault *fault) {
    const ServerOptions *options = &request->server->options;
    g_autoptr(GString) allow = g_string_new(NULL);
    request->route =
        router_find(options->routes, method, request->path, &request->name, allow, fault);
    request->fields = cJSON_CreateObject();
    request->is_head = g_str_equal(method, MHD_HTTP_METHOD_HEAD);
    // Links and home screens add fields of their own to the page's address.
    if (request->route && request->route->guard == GUARD_OPEN)
        request->query = "";
    Fault unreported;
    bool understood = form_read(request->query, request->route, options->check_form,
                                request->fields, request->route ? fault : &unreported) &&
                      request->route;

    Credentials credentials = {
        .host = request_header(request, MHD_HTTP_HEADER_HOST),
        .origin = request_header(request, MHD_HTTP_HEADER_ORIGIN),
        .authorization = request_header(request, MHD_HTTP_HEADER_AUTHORIZATION),
        .query_token = json_get_text(request->fields, "token"),
    };
    Guard guard =
        request->route ? request->route->guard : router_guard_of(options->routes, request->path);
    if (!access_check(request->server->access, guard, credentials, fault))
        return false;
    if (guard != GUARD_OPEN)
        connection_trust(request->connection);
    if (!request->route && allow->len)
        reply_header(request, MHD_HTTP_HEADER_ALLOW, allow->str);
    return understood &&
           (guard == GUARD_TRIGGER || body_check_size(request, declared_size(request), fault));
}

static enum MHD_Result send_reply(Request *request) {
    body_drop(request);
    request_free_fields(request);
    request->server->replies[request->status / 100]++;
    enum MHD_Result queued = MHD_queue_response(request->mhd, request->status, request->response);
    g_clear_pointer(&request->response, MHD_destroy_response);
    return queued;
}

// Answering before the body's end closes the connection, so only a refusal that saves work does.
enum MHD_Result exchange_step(Request *request, const char *method, const char *data,
                              size_t *size) {
    Fault fault;
    if (!request->begun) {
        request->begun = true;
        if (admit(request, method, &fault))
            return MHD_YES;
        reply_fault(request, &fault, NULL);
        bool at_once =
            request_header(request, MHD_HTTP_HEADER_EXPECT) || declared_size(request) > DRAIN_MAX;
        return at_once ? send_reply(request) : MHD_YES;
    }
    if (!request->response && !request->handled && !request->server->worker) {
        fault_set(&fault, FAULT_UNAVAILABLE, "the daemon is stopping");
        reply_fault(request, &fault, NULL);
    }
    if (*size) {
        // Leaving the data untaken is what stops libmicrohttpd from offering the next chunk.
        if (!request->response && body_write_block(request)) {
            request_suspend(request);
            return MHD_YES;
        }
        if (!request->response && !body_receive(request, data, *size, &fault))
            reply_fault(request, &fault, NULL);
        if (request->response)
            body_drop(request);
        *size = 0;
        return MHD_YES;
    }
    if (!request->response && !request->handled) {
        request->handled = true;
        if (!body_finish(request, &fault))
            reply_fault(request, &fault, NULL);
    }
    if (request->response)
        return send_reply(request);
    if (!request->abandoned && !request->deferred)
        return MHD_NO;
    request_suspend(request);
    return MHD_YES;
}
