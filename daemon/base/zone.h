// Time zones, on GLib's GTimeZone: unlike localtime and mktime it keeps no hidden state.
#pragma once

#include "base/fault.h"

#include <stdint.h>

typedef struct {
    char text[40];
} InstantText;

// Seconds east of UTC.
int zone_offset_s(GTimeZone *zone, int64_t unix_s);
int64_t zone_local_s(GTimeZone *zone, int64_t unix_s);
// The first instant after `unix_s` at which the offset changes, or NEVER.
int64_t zone_next_change_s(GTimeZone *zone, int64_t unix_s);
// RFC 3339 with the zone's offset; milliseconds appear unless they are zero.
InstantText zone_format(GTimeZone *zone, int64_t unix_ns);
