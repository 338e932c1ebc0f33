// Configuration files: one "key = value" a line. "#" and ";" start a comment line, and " #" a
// comment after a value; quotes around a value are dropped. A key may be in any case, with "_" for
// "-". No fault quotes a line, which could hold a password.
#pragma once

#include "base/fault.h"

// `value` is NULL for a key that stands alone.
typedef bool (*KeyVisitor)(void *context, const char *key, const char *value, Fault *fault);

// A fault's detail begins with "PATH:LINE: ". A line that is just `heading` is passed over.
bool key_values_read(const char *text, const char *path, const char *heading, KeyVisitor visit,
                     void *context, Fault *fault);
