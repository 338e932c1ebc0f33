#include "http/body.h"

#include "http/state.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define ALL_BODIES_MAX (16 * MIB)

enum {
    UPLOADS_MAX = 8,
    UPLOAD_BLOCK = 448 * 1024,
    SMALL_BODY = 4096, // is let in however many others are arriving
    LARGE_BODY = 32768,
    LARGE_BODIES_MAX = 16, // whose fields exist at once; they can take 10 MB each
};

static bool check_size(int64_t size, int64_t limit, Fault *fault) {
    return size <= limit ||
           fault_set(fault, FAULT_TOO_LARGE, "the body is larger than the limit of %d MiB",
                     (int)(limit / MIB));
}

bool body_check_size(const Request *request, int64_t size, Fault *fault) {
    int upload_mib = request->route->upload_mib;
    return check_size(size, (upload_mib ?: request->route->body_mib) * MIB, fault);
}

static void drop_buffer(Request *request) {
    if (request->body && !request->is_upload)
        request->server->buffered_bytes -= request->body->len;
    g_clear_pointer(&request->body, g_byte_array_unref);
}

static void close_file(void *fd, int cancel_fd G_GNUC_UNUSED) {
    close(GPOINTER_TO_INT(fd));
}

void body_drop(Request *request) {
    drop_buffer(request);
    // Its blocks may take long to free.
    if (request->upload_fd >= 0 && request->server->worker)
        worker_submit(request->server->worker,
                      (Task){close_file, .context = GINT_TO_POINTER(request->upload_fd)});
    else if (request->upload_fd >= 0)
        close(request->upload_fd);
    request->upload_fd = -1;
    request->server->uploads -= request->is_upload;
    request->is_upload = false;
}

static bool admit_upload(Request *request, Fault *fault) {
    if (!request->is_upload && request->server->uploads >= UPLOADS_MAX)
        return fault_set(fault, FAULT_TOO_MANY,
                         "the limit of %d uploads at once is reached; try again shortly",
                         UPLOADS_MAX);
    request->server->uploads += !request->is_upload;
    request->is_upload = true;
    return true;
}

static bool admit_bytes(Request *request, size_t size, Fault *fault) {
    if (request->route->guard == GUARD_OPEN)
        return fault_invalid(fault, NULL, "this route takes no body");
    if (request->body_size > SMALL_BODY && request->server->buffered_bytes > ALL_BODIES_MAX)
        return fault_set(fault, FAULT_TOO_MANY,
                         "large requests have filled the limit of %d MiB between them; try again "
                         "shortly",
                         (int)(ALL_BODIES_MAX / MIB));
    request->server->buffered_bytes += (int64_t)size;
    return true;
}

// A payload for which there is no room is no reason not to ring.
static bool pass_over(Request *request, const Fault *cause) {
    if (request->route->guard != GUARD_TRIGGER)
        return false;
    request->payload.unread = g_strdup(cause->detail);
    drop_buffer(request);
    return true;
}

bool body_receive(Request *request, const char *data, size_t size, Fault *fault) {
    request->body_size += (int64_t)size;
    bool kept = !request->payload.unread && body_check_size(request, request->body_size, fault) &&
                (request->route->upload_mib ? admit_upload(request, fault)
                                            : admit_bytes(request, size, fault));
    if (!kept && !request->payload.unread && !pass_over(request, fault))
        return false;
    connection_credit(request->connection, (int64_t)size);
    if (!kept)
        return true;
    if (!request->body)
        request->body = g_byte_array_new();
    g_byte_array_append(request->body, (const guint8 *)data, (guint)size);
    return true;
}

static bool write_block(void *state G_GNUC_UNUSED, Request *request, Fault *fault) {
    const char *folder = request->server->options.config->state_dir;
    if (request->upload_fd < 0) {
        g_autofree char *path = g_build_filename(folder, "upload-XXXXXX", NULL);
        request->upload_fd = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);
        if (request->upload_fd >= 0)
            unlink(path);
    }
    size_t size = request->body->len;
    ssize_t written =
        request->upload_fd < 0 ? -1 : write(request->upload_fd, request->body->data, size);
    int error = written < 0 ? errno : ENOSPC;
    g_byte_array_set_size(request->body, 0);
    return written == (ssize_t)size ||
           fault_set(fault, FAULT_STORAGE, "cannot keep the upload in %s: %s", folder,
                     g_strerror(error));
}

static bool receive_more(void *context G_GNUC_UNUSED, Request *request,
                         Fault *fault G_GNUC_UNUSED) {
    request_wake(request);
    return true;
}

bool body_write_block(Request *request) {
    static const SlowStep WRITE = {.run = write_block, .then = receive_more};
    if (!request->is_upload || request->body->len < UPLOAD_BLOCK)
        return false;
    offload_submit(request, &WRITE, NULL);
    return true;
}

static bool read_fields(void *state G_GNUC_UNUSED, Request *request, Fault *fault) {
    GByteArray *body = request->body;
    if (request->is_upload) {
        g_byte_array_set_size(body, (guint)request->body_size);
        if (pread(request->upload_fd, body->data, body->len, 0) != (ssize_t)body->len)
            return fault_set(fault, FAULT_STORAGE, "cannot read the upload back: %s",
                             g_strerror(errno));
    }
    return (!body || form_read_body(body->data, body->len, request->content_type, request->route,
                                    request->server->options.check_form, request->fields, fault)) &&
           fields_check_names(request->fields, request->route->fields, fault);
}

static bool handle_fields(void *context G_GNUC_UNUSED, Request *request, Fault *fault) {
    body_drop(request);
    return request->handle(request, fault);
}

static bool admit_large(Request *request, Fault *fault) {
    if (request->server->large_bodies == LARGE_BODIES_MAX)
        return fault_set(fault, FAULT_TOO_MANY,
                         "the limit of %d large requests in hand is reached; try again shortly",
                         LARGE_BODIES_MAX);
    request->server->large_bodies++;
    request->is_large = true;
    return true;
}

bool request_read_body(Request *request, Handler then, Fault *fault) {
    static const SlowStep READ = {.run = read_fields, .then = handle_fields};
    if (!check_size(request->body_size, request->route->body_mib * MIB, fault))
        return false;
    request->handle = then;
    request->content_type =
        request->body ? request_header(request, MHD_HTTP_HEADER_CONTENT_TYPE) : NULL;
    if (request->body_size < LARGE_BODY)
        return read_fields(NULL, request, fault) && handle_fields(NULL, request, fault);
    return admit_large(request, fault) && request_offload(request, &READ, NULL, fault);
}

static bool read_payload(void *state G_GNUC_UNUSED, Request *request, Fault *fault G_GNUC_UNUSED) {
    payload_read_query(&request->payload, request->query, request->route->fields);
    if (request->body)
        payload_read_body(&request->payload, request->body->data, request->body->len,
                          request->content_type);
    return true;
}

static enum MHD_Result add_header(void *payload, enum MHD_ValueKind kind G_GNUC_UNUSED,
                                  const char *name, const char *value) {
    payload_add_header(payload, name, value ?: "");
    return MHD_YES;
}

static bool finish_trigger(Request *request, Fault *fault) {
    static const SlowStep READ = {.run = read_payload, .then = handle_fields};
    request->handle = request->route->handle;
    request->content_type = request_header(request, MHD_HTTP_HEADER_CONTENT_TYPE);
    MHD_get_connection_values(request->mhd, MHD_HEADER_KIND, add_header, &request->payload);
    if (request->body && request->body_size >= LARGE_BODY) {
        if (admit_large(request, fault))
            return request_offload(request, &READ, NULL, fault);
        pass_over(request, fault);
    }
    return read_payload(NULL, request, fault) && handle_fields(NULL, request, fault);
}

static bool handle_upload(void *context G_GNUC_UNUSED, Request *request, Fault *fault) {
    return request->route->handle(request, fault);
}

bool body_finish(Request *request, Fault *fault) {
    static const SlowStep WRITE = {.run = write_block, .then = handle_upload};
    if (request->route->guard == GUARD_TRIGGER)
        return finish_trigger(request, fault);
    if (!request->is_upload)
        return request_read_body(request, request->route->handle, fault);
    return fields_check_names(request->fields, request->route->fields, fault) &&
           request_offload(request, &WRITE, NULL, fault);
}
