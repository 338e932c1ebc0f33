// Times and dates as a person would say them, for a speech engine.
#pragma once

#include <stdint.h>

// `text`, with {time}, {date} and {label} filled in. For a `lang` other than English (or NULL), the
// first two are left in figures for the engine to read. The caller frees it.
char *spoken_time_fill(const char *text, const char *lang, int64_t local_s, const char *label);
