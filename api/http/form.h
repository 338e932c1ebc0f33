// Fields from a query string or a body, as curl and Windows tools really send them. curl labels
// every body a form, so the body itself decides: "{" starts JSON; "name=" starts a form; anything
// else is the route's main text. So is a "name=" that is text/plain, or that is not encoded as a
// form and names nothing like a field of the route.
#pragma once

#include "base/json.h"
#include "http/router.h"

// Percent-decodes to UTF-8 text. A "%" that starts no escape is itself. The caller frees it.
char *form_unescape(const char *text, size_t size, bool plus_is_space, Fault *fault);

// May refuse a field of a form while its value is still encoded.
typedef bool (*FormCheck)(const char *name, const char *encoded, Fault *fault);

// If `name` is among `names` (space-separated) or nearly so, "; did you mean 'x'?"; else NULL. The
// caller frees it.
char *form_near_miss(const char *name, const char *names);

// Both add to `fields`, and refuse a name that is already there, unless a form repeats a list.
// Names that a trigger does not know are left for its payload. `content_type`, `route` and `check`
// may be NULL.
bool form_read(const char *query, const Route *route, FormCheck check, cJSON *fields, Fault *fault);
bool form_read_body(const void *body, size_t size, const char *content_type, const Route *route,
                    FormCheck check, cJSON *fields, Fault *fault);
