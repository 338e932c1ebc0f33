// The bridge's log: one line a message on standard error, with control characters escaped.
#pragma once

#include "base/fault.h"

void note(const char *format, ...) G_GNUC_PRINTF(1, 2);
// For a trouble that is met at every retry: logs `text` unless it equals `*last`, and keeps it
// there.
void note_if_new(char **last, const char *text);
