// Who calls whom, read from the headers of an INVITE. Every text is valid UTF-8 on one line, of at
// most 80 characters, and empty if it is not known.
#pragma once

#include <glib.h>

typedef struct {
    char *name, *number;
    char *called, *alert_info;
} Caller;

// Takes the headers' values as they were sent. The caller frees the result.
Caller *caller_read(const char *from, const char *to, const char *alert_info);
void caller_free(Caller *caller);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Caller, caller_free)

// "Name (number)", or what is known of that. The caller frees these.
char *caller_label(const Caller *caller);
// The name, or else the number digit by digit.
char *caller_spoken(const Caller *caller);
