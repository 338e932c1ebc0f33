// Fields from a query string or a body, as curl and Windows tools really send them. curl labels
// every body a form, so the body itself decides: "{" starts JSON; "name=" starts a form, unless the
// type is text/plain; anything else is the route's main text.
#pragma once

#include "base/json.h"

// Percent-decodes to UTF-8 text. A "%" that starts no escape is itself. The caller frees it.
char *form_unescape(const char *text, size_t size, bool plus_is_space, Fault *fault);

// May refuse a field of a form while its value is still encoded.
typedef bool (*FormCheck)(const char *name, const char *encoded, Fault *fault);

// Both add to `fields`, and refuse a name that is already there.
bool form_read(const char *query, FormCheck check, cJSON *fields, Fault *fault);
// `content_type`, `main_text` and `check` may be NULL.
bool form_read_body(const void *body, size_t size, const char *content_type, const char *main_text,
                    FormCheck check, cJSON *fields, Fault *fault);
