// One HTTP request, as a route's handler sees it. Field names have already been checked against the
// route. A request gets exactly one reply: at once, or later if the handler holds it.
#pragma once

#include "app/services.h"
#include "base/fields.h"

#include <sys/types.h>

typedef struct Request Request;
typedef struct Api Api;

// Calls one reply_* function, or holds the request, and returns true; or fails with a fault.
typedef bool (*Handler)(Request *request, Fault *fault);

Services *request_services(const Request *request);
Api *request_api(const Request *request);
// From the query and the body together.
cJSON *request_fields(const Request *request);
// The same, for the caller to free.
cJSON *request_take_fields(Request *request);
// Whether they came from a body so large that one pass over them is too slow for the loop.
bool request_is_large(const Request *request);
// The path's {name} segment.
const char *request_name(const Request *request);
// NULL if it was not sent.
const char *request_header(const Request *request, const char *name);

// On an upload route the body is left unread, in an unnamed file that lives as long as the request
// (dup it to keep it; use pread), and the fields are the query's alone. -1 if there was no body.
int request_upload_fd(const Request *request);
int64_t request_upload_size(const Request *request);
// Reads that body into the fields after all, by the rules and the size limit of any other route.
// A handler ends with this, and goes on in `then`.
bool request_read_body(Request *request, Handler then, Fault *fault);

typedef struct {
    // May run on another thread, so it touches only its arguments.
    bool (*run)(void *state, const cJSON *fields, Fault *fault);
    // If that succeeded: the rest of the handler, on the loop.
    bool (*then)(void *state, Request *request, Fault *fault);
    void (*clear)(void *state); // may be NULL
} Chore;

// A handler ends with this. A slow chore is run off the loop, any other at once. It takes `state`,
// which came from g_new.
bool request_chore(Request *request, bool slow, const Chore *chore, void *state, Fault *fault);
// Notes that the reply will hold this much memory until it is sent. Fails if slow readers hold too
// much already. A finished reply to a GET is counted without this.
bool request_reserve(Request *request, int64_t bytes, Fault *fault);

// Leaves the request open for a later reply_*, after which it must not be touched. If the client
// goes first, or the daemon stops, `abandoned` is called instead and the request is gone.
// Fails when too many requests are open already. The fields last only until the handler returns.
bool request_hold(Request *request, void (*abandoned)(void *context), void *context, Fault *fault);
// The same for a wait on the store. Such requests have places of their own, and keep their fields.
bool request_hold_briefly(Request *request, void (*abandoned)(void *context), void *context,
                          Fault *fault);

// Each returns true, so that a handler can end with it.
// Adds a header to the reply that follows.
bool reply_header(Request *request, const char *name, const char *value);
// Takes `json`.
bool reply_json(Request *request, unsigned status, cJSON *json);
// Takes `text`.
bool reply_text(Request *request, const char *content_type, GString *text);
// `bytes` outlive the daemon. A 304 leaves them out.
bool reply_static(Request *request, unsigned status, const char *content_type, const void *bytes,
                  size_t size);
// 204.
bool reply_empty(Request *request);
// As problem+json, with the members of `extra` (taken; may be NULL) beside the usual ones.
bool reply_fault(Request *request, const Fault *fault, cJSON *extra);

enum { STREAM_END = -1, STREAM_ERROR = -2 };

// A reply made piece by piece, with turns of the loop in between.
typedef struct {
    // Returns the bytes written, or a STREAM_ value. An endless stream may return 0, and is then
    // not asked again until request_wake.
    ssize_t (*read)(void *context, char *buffer, size_t size);
    // Called once, however the reply ends. The request is gone by then.
    void (*free)(void *context);
    void *context;
    int64_t size; // -1 if it is not known
} Stream;

bool reply_stream(Request *request, const char *content_type, Stream stream);
// For a reply that has no end and no deadline. Fails as request_hold does, and frees the stream.
bool reply_endless(Request *request, const char *content_type, Stream stream, Fault *fault);
void request_wake(Request *request);
// Closes its connection; the stream is freed on a later turn of the loop.
void request_drop(Request *request);
