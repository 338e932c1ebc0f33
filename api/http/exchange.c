// Receives a request: route, access, body, fields, handler.
#include "http/exchange.h"

#include "http/body.h"
#include "http/form.h"
#include "resources/api.h"

#include <string.h>

// A client that is still sending would lose an early refusal to the connection's reset.
#define DRAIN_MAX (40 * MIB)

Request *exchange_new(Api *api, Connection *connection, struct MHD_Connection *mhd,
                      const char *uri) {
    Request *request = g_new(Request, 1);
    *request = (Request){
        .api = api, .connection = connection, .mhd = mhd, .path = g_strdup(uri), .upload_fd = -1};
    char *mark = strchr(request->path, '?');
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
    offload_drop_fields(request);
    request->api->reserved_bytes -= request->reserved_bytes;
    if (request->reserved_bytes)
        offload_trim_soon(request->api->offload);
    g_clear_pointer(&request->response, MHD_destroy_response);
    g_clear_pointer(&request->headers, g_ptr_array_unref);
    cJSON_Delete(request->fields);
    g_free(request->name);
    g_free(request->path);
    g_free(request);
}

Services *request_services(const Request *request) {
    return request->api->services;
}

Api *request_api(const Request *request) {
    return request->api;
}

cJSON *request_fields(const Request *request) {
    return request->fields;
}

cJSON *request_take_fields(Request *request) {
    return g_steal_pointer(&request->fields);
}

const char *request_name(const Request *request) {
    return request->name;
}

const char *request_header(const Request *request, const char *name) {
    return MHD_lookup_connection_value(request->mhd, MHD_HEADER_KIND, name);
}

static int64_t declared_size(const Request *request) {
    const char *length = request_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    return length ? g_ascii_strtoll(length, NULL, 10) : 0;
}

// Access is decided first, so that a stranger learns nothing from the other refusals.
static bool admit(Request *request, const char *method, Fault *fault) {
    g_autoptr(GString) allow = g_string_new(NULL);
    request->route = routes_find(method, request->path, &request->name, allow, fault);
    request->fields = cJSON_CreateObject();
    Fault unreported;
    bool understood =
        form_read(request->query, request->fields, request->route ? fault : &unreported) &&
        request->route;

    Credentials credentials = {
        .host = request_header(request, MHD_HTTP_HEADER_HOST),
        .origin = request_header(request, MHD_HTTP_HEADER_ORIGIN),
        .authorization = request_header(request, MHD_HTTP_HEADER_AUTHORIZATION),
        .query_token = json_get_text(request->fields, "token"),
    };
    Guard guard = request->route ? request->route->guard : routes_guard_of(request->path);
    if (!access_check(request->api->access, guard, credentials, fault))
        return false;
    if (guard != GUARD_OPEN)
        connection_trust(request->connection);
    if (!request->route && allow->len)
        reply_header(request, MHD_HTTP_HEADER_ALLOW, allow->str);
    return understood && body_check_size(request, declared_size(request), fault);
}

bool exchange_check_serving(const Request *request, Fault *fault) {
    return !request->api->stopping || fault_set(fault, FAULT_UNAVAILABLE, "the daemon is stopping");
}

void exchange_settle(Request *request, const Fault *failure) {
    if (failure) {
        body_drop(request);
        reply_fault(request, failure, NULL);
    }
    if (!request->away && !request->needs_fields)
        offload_drop_fields(request);
}

static enum MHD_Result send_reply(Request *request) {
    offload_drop_fields(request);
    request->api->replies[request->status / 100]++;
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
    if (!request->response && !request->handled && !exchange_check_serving(request, &fault))
        exchange_settle(request, &fault);
    if (*size) {
        // Leaving the data untaken is what stops libmicrohttpd from offering the next chunk.
        if (body_write_block(request)) {
            exchange_suspend(request);
            return MHD_YES;
        }
        if (!request->response && !body_receive(request, data, *size, &fault))
            exchange_settle(request, &fault);
        *size = 0;
        return MHD_YES;
    }
    if (!request->response && !request->handled) {
        request->handled = true;
        exchange_settle(request, body_finish(request, &fault) ? NULL : &fault);
    }
    if (request->response)
        return send_reply(request);
    if (!request->abandoned && !request->away)
        return MHD_NO;
    exchange_suspend(request);
    return MHD_YES;
}
