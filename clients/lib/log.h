// A program's log, one line a message on standard error, and text made safe for it or a terminal.
#pragma once

#include "base/fault.h"

// A copy in valid UTF-8, with control characters (line ends too) and those that reorder text
// written as \uXXXX. Compact JSON keeps its meaning. The caller frees it.
char *printable(const char *text);

void log_line(const char *format, ...) G_GNUC_PRINTF(1, 2);
// For a trouble that is met at every retry: logs `text` unless it equals `*last`, and keeps it
// there.
void log_if_new(char **last, const char *text);
