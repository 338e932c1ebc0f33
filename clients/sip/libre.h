// libre's headers, for the only files that use it: calls.c, registration.c and line.c.
// All of that runs on the line's thread.
#pragma once

#include <glib.h>
#include <re.h>

// The caller frees it.
static inline char *text_of(const struct pl *piece) {
    return g_strndup(piece->p ?: "", piece->l);
}
