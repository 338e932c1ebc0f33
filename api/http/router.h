// Finds a request's route, in a table that ends with an empty row. The first that matches is taken.
#pragma once

#include "http/request.h"

typedef enum {
    GUARD_TOKEN,   // needs the token, once one is set
    GUARD_READ,    // the same, and takes the read token too
    GUARD_OPEN,    // never needs one, and ignores the query
    GUARD_TRIGGER, // always needs one, takes the trigger token too, and has a payload
} Guard;

typedef struct {
    const char *method; // GET also serves HEAD, except on a trigger
    const char *path;   // one segment may be a {name}
    Handler handle;
    const char *fields;    // as for fields_check_names
    const char *lists;     // those of them that a form may repeat
    const char *main_text; // the field that a plain-text body fills, or NULL
    Guard guard;
    int upload_mib; // if set, the body is spooled to disk, up to this size; see request_upload_fd
    int body_mib;   // the limit for a body that is read into fields
} Route;

// For a request that no route took, so that it hears of a wrong method and not of a wrong token.
Guard router_guard_of(const Route *routes, const char *path);
// `path` is as it was sent, still percent-encoded. Gives the {name} segment, decoded, or NULL; the
// caller frees it. When only the method is wrong, `allow` gets the right ones.
const Route *router_find(const Route *routes, const char *method, const char *path, char **name,
                         GString *allow, Fault *fault);
