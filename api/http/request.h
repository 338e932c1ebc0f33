// One HTTP request, as a route's handler sees it. Field names have already been checked against the
// route. A request gets exactly one reply: at once, or later if the handler defers or holds it.
#pragma once

#include "base/completion.h"
#include "base/field.h"
#include "base/text_stream.h"
#include "http/payload.h"

typedef struct Request Request;

// Replies, defers or holds the request, and returns true; or fails with a fault.
typedef bool (*Handler)(Request *request, Fault *fault);

// What the server was made with.
void *request_context(const Request *request);
// From the query and the body together; a trigger's come from the query alone.
cJSON *request_fields(const Request *request);
// All else that a trigger was sent. It lives as long as the fields.
const Payload *request_payload(const Request *request);
// The path's {name} segment.
const char *request_name(const Request *request);
// NULL if it was not sent.
const char *request_header(const Request *request, const char *name);

// On an upload route the body is left unread, in an unnamed file that lives as long as the request
// (use pread), and the fields are the query's alone. -1 if there was no body.
int request_upload_fd(const Request *request);
int64_t request_upload_size(const Request *request);
// Reads that body into the fields after all, by the rules and the size limit of any other route.
// A handler ends with this, and goes on in `then`.
bool request_read_body(Request *request, Handler then, Fault *fault);

// For a wait that the daemon itself will end. The request, its name and its fields stay until it
// is answered, whatever its client does. Fails when too many are in hand.
bool request_defer(Request *request, Fault *fault);
// Past that limit it is deferred all the same, and keeps its deadline.
void request_defer_always(Request *request);
// Answers it with a verb's result: 200, 201 with a Location, 204 or the failure.
Completion request_completion(Request *request);
// For a wait of any length, which ends with a reply. If the client goes first, or the daemon stops,
// `abandoned` is called instead and the request is gone. The fields are freed at once.
bool request_hold(Request *request, void (*abandoned)(void *context), void *context, Fault *fault);

typedef struct {
    bool (*run)(void *state, Request *request, Fault *fault); // on a worker's thread
    // If that succeeded: the rest of the handler, on the loop.
    bool (*then)(void *state, Request *request, Fault *fault);
    void (*free)(void *state); // may be NULL
} SlowStep;

// A handler ends with this. It defers the request, and takes `state`.
bool request_offload(Request *request, const SlowStep *step, void *state, Fault *fault);
// The worker that does those, which no sound waits for. NULL once the daemon is stopping.
struct Worker *request_worker(const Request *request);
// Notes that the reply will hold this much memory until it is sent. Fails if slow readers hold too
// much already. A finished reply to a GET is counted without this.
bool request_reserve(Request *request, int64_t bytes, Fault *fault);

// Adds a header to the reply that follows.
void reply_header(Request *request, const char *name, const char *value);
// Gives the JSON reply that follows this "notice", unless it has one. Takes `notice`, or NULL.
void reply_notice(Request *request, char *notice);
// Makes a successful JSON reply that follows a 204, for a client that would try to act on a body.
void reply_no_content(Request *request);
// Each of these returns true, so that a handler can end with it. This one takes `json`, and
// returns false if that is NULL, so that a failed question fails its handler.
bool reply_json(Request *request, unsigned status, cJSON *json);
// Takes `text`.
bool reply_text(Request *request, const char *content_type, GString *text);
// `bytes` outlive the daemon. A 304 leaves them out.
bool reply_static(Request *request, unsigned status, const char *content_type, const void *bytes,
                  size_t size);
// As problem+json, with the members of `extra` (taken; may be NULL) beside the usual ones.
bool reply_fault(Request *request, const Fault *fault, cJSON *extra);
// Sent with turns of the loop in between. `size` is -1 if it is not known.
bool reply_stream(Request *request, const char *content_type, TextStream stream, int64_t size);
// For a stream with no end and no deadline. When it writes nothing, it is not asked again until
// request_wake. Fails as request_hold does, and frees the stream.
bool reply_endless(Request *request, const char *content_type, TextStream stream, Fault *fault);
void request_wake(Request *request);
// Closes its connection; the stream is freed on a later turn of the loop.
void request_drop(Request *request);
