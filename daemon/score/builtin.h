// The sounds that need no storing. All are traditional or were written for chimed.
#pragma once

#include "score/score.h"

extern const char *const BUILTIN_NAMES[]; // NULL-terminated

// One line, or NULL if there is no built-in of that name.
const char *builtin_description(const char *name);
// Whether its default voice is the bell.
bool builtin_is_bell(const char *name);
// A new reference, or NULL if there is none of that name. The clock chimes strike the last hour,
// half or quarter at or before `second_of_day` (0 to 86399, local time).
Score *builtin_score(const char *name, int second_of_day);
