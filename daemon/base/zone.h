// Time zones, on GLib's GTimeZone: unlike localtime and mktime it keeps no hidden state.
// Only offsets are used, never the is-DST flag, which is upside down in Dublin and Casablanca.
#pragma once

#include "base/place.h"

#include <stdint.h>

typedef struct {
    char text[40];
} InstantText;

// Opens a zone by its IANA name, in any case. Paths, offsets and POSIX rules are refused. This
// gives the zone as the host's database has it now. The caller unrefs the result.
GTimeZone *zone_open(const char *name, Fault *fault);
// The same. `spelt` gets the name, rightly spelt, even an old one that led to another zone's file.
// The caller frees it.
GTimeZone *zone_open_spelt(const char *name, char **spelt, Fault *fault);
// The same for a file, or NULL.
GTimeZone *zone_open_file(const char *path);
const char *zone_database_folder(void);
// Where the city of a rightly spelt zone lies. UTC and its like have none.
Place zone_city(const char *name);

// Seconds east of UTC.
int zone_offset_s(GTimeZone *zone, int64_t unix_s);
int64_t zone_local_s(GTimeZone *zone, int64_t unix_s);
int zone_second_of_day(GTimeZone *zone, int64_t unix_ns);
// The first instant at which the wall clock reads `local_s` or later: a repeated time gives its
// first pass, and a skipped time the instant after the gap.
int64_t zone_instant_s(GTimeZone *zone, int64_t local_s);
// Where the offset changes, between two close instants whose offsets differ.
int64_t zone_change_between_s(GTimeZone *zone, int64_t before_s, int64_t after_s);
// The first instant after `unix_s` at which the offset changes, or NEVER.
int64_t zone_next_change_s(GTimeZone *zone, int64_t unix_s);
// RFC 3339 with the zone's offset; milliseconds appear unless they are zero.
InstantText zone_format(GTimeZone *zone, int64_t unix_ns);
