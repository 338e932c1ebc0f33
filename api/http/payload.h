// What a webhook's sender says in its own words: the body, the query fields that are not ours, and
// the headers that start with "X-". Reading never fails; what makes no sense is left out.
//
// A body is JSON, a form or a multipart form; any other text becomes the member "body". A form's
// value that is JSON is opened, and if it is called "payload" or "data" it stands for the body.
#pragma once

#include "base/json.h"

// Starts as zeroes. Each member may be NULL.
typedef struct {
    cJSON *members; // a JSON list's items are called "0", "1"...
    cJSON *headers;
    char *near_miss; // a notice of a query field that is nearly one of ours
    char *unread;    // why the body was not read
} Payload;

// `ours` is the names to leave out, space-separated.
void payload_read_query(Payload *payload, const char *query, const char *ours);
// `content_type` may be NULL.
void payload_read_body(Payload *payload, const void *body, size_t size, const char *content_type);
void payload_add_header(Payload *payload, const char *name, const char *value);
void payload_clear(Payload *payload);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Payload, payload_clear)

// The value at a dotted path such as "alerts.0.status", or the header of that name, or NULL.
const cJSON *payload_find(const Payload *payload, const char *path);
