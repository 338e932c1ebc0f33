// Receives a request: route, access, body, fields, handler.
#include "api/exchange.h"

#include "api/api.h"
#include "api/form.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define MIB (INT64_C(1) << 20)
#define BODY_MAX MIB
#define ALL_BODIES_MAX (16 * MIB)
// A client that is still sending would lose an early refusal to the connection's reset.
#define DRAIN_MAX (40 * MIB)

enum { UPLOADS_MAX = 8, SMALL_BODY = 4096 };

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

static void drop_body(Request *request) {
    if (request->body)
        request->api->buffered_bytes -= request->body->len;
    g_clear_pointer(&request->body, g_byte_array_unref);
}

void exchange_free(Request *request) {
    if (request->abandoned)
        request->abandoned(request->abandoned_context);
    if (request->stream.free)
        request->stream.free(request->stream.context);
    sd_event_source_disable_unref(request->hangup_source);
    drop_body(request);
    if (request->upload_fd >= 0) {
        close(request->upload_fd);
        request->api->uploads--;
    }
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

const cJSON *request_fields(const Request *request) {
    return request->fields;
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

static bool check_size(int64_t size, int64_t limit, Fault *fault) {
    return size <= limit ||
           fault_set(fault, FAULT_TOO_LARGE, "the body is larger than the limit of %d MiB",
                     (int)(limit / MIB));
}

static int64_t body_limit(const Route *route) {
    return route->upload_mib ? route->upload_mib * MIB : BODY_MAX;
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
    bool understood = request->route && form_read(request->query, request->fields, fault);

    Credentials credentials = {
        .host = request_header(request, MHD_HTTP_HEADER_HOST),
        .origin = request_header(request, MHD_HTTP_HEADER_ORIGIN),
        .authorization = request_header(request, MHD_HTTP_HEADER_AUTHORIZATION),
        .query_token = json_get_text(request->fields, "token"),
    };
    Guard guard = request->route ? request->route->guard : GUARD_TOKEN;
    if (!access_check(request->api->access, guard, credentials, fault))
        return false;
    if (guard != GUARD_OPEN)
        connection_trust(request->connection);
    if (!request->route && allow->len)
        reply_header(request, MHD_HTTP_HEADER_ALLOW, allow->str);
    return understood && check_size(declared_size(request), body_limit(request->route), fault);
}

static bool spool(Request *request, const char *data, size_t size, Fault *fault) {
    if (request->upload_fd < 0) {
        if (request->api->uploads >= UPLOADS_MAX)
            return fault_set(fault, FAULT_TOO_MANY,
                             "the limit of %d uploads at once is reached; try again shortly",
                             UPLOADS_MAX);
        g_autofree char *path =
            g_build_filename(request->api->services->config->state_dir, "upload-XXXXXX", NULL);
        request->upload_fd = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
        if (request->upload_fd >= 0) {
            unlink(path);
            request->api->uploads++;
        }
    }
    ssize_t written = request->upload_fd < 0 ? -1 : write(request->upload_fd, data, size);
    return written == (ssize_t)size ||
           fault_set(fault, FAULT_STORAGE, "cannot keep the upload in %s: %s",
                     request->api->services->config->state_dir,
                     strerror(written < 0 ? errno : ENOSPC));
}

static bool receive(Request *request, const char *data, size_t size, Fault *fault) {
    request->body_size += (int64_t)size;
    if (!check_size(request->body_size, body_limit(request->route), fault))
        return false;
    connection_credit(request->connection, (int64_t)size);
    if (request->route->upload_mib)
        return spool(request, data, size, fault);
    if (request->route->guard == GUARD_OPEN)
        return fault_invalid(fault, NULL, "this route takes no body");
    if (request->body_size > SMALL_BODY && request->api->buffered_bytes > ALL_BODIES_MAX)
        return fault_set(fault, FAULT_TOO_MANY,
                         "large requests have filled the limit of %d MiB between them; try again "
                         "shortly",
                         (int)(ALL_BODIES_MAX / MIB));
    if (!request->body)
        request->body = g_byte_array_new();
    g_byte_array_append(request->body, (const guint8 *)data, (guint)size);
    request->api->buffered_bytes += (int64_t)size;
    return true;
}

static bool read_fields(Request *request, const void *body, size_t size, Fault *fault) {
    const Route *route = request->route;
    return (!size ||
            form_read_body(body, size, request_header(request, MHD_HTTP_HEADER_CONTENT_TYPE),
                           route->main_text, request->fields, fault)) &&
           fields_check_names(request->fields, route->fields ? route->fields : "", fault);
}

bool request_read_upload_as_fields(Request *request, Fault *fault) {
    if (!check_size(request->body_size, BODY_MAX, fault))
        return false;
    size_t size = (size_t)request->body_size;
    g_autofree char *body = g_malloc(size);
    if (size && pread(request->upload_fd, body, size, 0) != (ssize_t)size)
        return fault_set(fault, FAULT_STORAGE, "cannot read the upload back: %s", strerror(errno));
    return read_fields(request, body, size, fault);
}

static void handle(Request *request) {
    Fault fault;
    GByteArray *body = request->body;
    bool understood = read_fields(request, body ? body->data : NULL, body ? body->len : 0, &fault);
    drop_body(request);
    if (!understood || !request->route->handle(request, &fault))
        reply_fault(request, &fault, NULL);
}

static enum MHD_Result send_reply(Request *request) {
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
    if (*size) {
        if (!request->response && !receive(request, data, *size, &fault)) {
            drop_body(request);
            reply_fault(request, &fault, NULL);
        }
        *size = 0;
        return MHD_YES;
    }
    if (!request->response && !request->handled) {
        request->handled = true;
        handle(request);
    }
    if (request->response)
        return send_reply(request);
    if (!request->abandoned)
        return MHD_NO;
    exchange_suspend(request);
    return MHD_YES;
}
