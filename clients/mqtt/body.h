// The little that the bridge must know of a message's body. The daemon judges all the rest.
#pragma once

#include "base/json.h"

// Takes `wait` out of a body, since a held request would hold up the commands behind it, and
// refuses a preview that is not JSON. Gives the body to send, which the caller unrefs.
GBytes *body_without_wait(GBytes *body, bool *wait, Fault *fault);
// An alarm's body as if it had been read back from the daemon, which then does not restart a
// countdown that it already has. The caller unrefs it.
GBytes *body_as_read_back(GBytes *body);
// The field `name` of a JSON object or a form, or else the whole text; or NULL. The caller frees
// it.
char *body_main_text(GBytes *body, const char *name);
// A JSON object, in any encoding that the daemon would take. The caller frees it.
cJSON *body_parse(GBytes *body, Fault *fault);
// The caller unrefs it.
GBytes *body_print(const cJSON *json);
