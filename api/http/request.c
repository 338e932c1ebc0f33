#include "http/state.h"

#include "base/units.h"

#define TRIM_AFTER_NS NS_PER_S

void *request_context(const Request *request) {
    return request->server->options.context;
}

cJSON *request_fields(const Request *request) {
    return request->fields;
}

const Payload *request_payload(const Request *request) {
    return &request->payload;
}

const char *request_name(const Request *request) {
    return request->name;
}

const char *request_header(const Request *request, const char *name) {
    return MHD_lookup_connection_value(request->mhd, MHD_HEADER_KIND, name);
}

int request_upload_fd(const Request *request) {
    return request->upload_fd;
}

int64_t request_upload_size(const Request *request) {
    return request->body_size;
}

Worker *request_worker(const Request *request) {
    return request->server->worker;
}

void server_trim_soon(Server *server) {
    timer_set(server->trim_timer, clock_monotonic_ns() + TRIM_AFTER_NS);
}

void request_free_fields(Request *request) {
    g_clear_pointer(&request->fields, cJSON_Delete);
    payload_clear(&request->payload);
    if (request->is_large)
        server_trim_soon(request->server);
    request->server->large_bodies -= request->is_large;
    request->is_large = false;
}
