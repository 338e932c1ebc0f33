// The two ways in which a URL speaks of a payload: conditions, and text with {PATH} in it.
#pragma once

#include "http/payload.h"

// Of conditions in a field, and of paths in a text: each is a search of the payload.
enum { PATTERN_PATHS_MAX = 20 };

typedef enum { MATCH_NONE, MATCH_WILD, MATCH_EXACT } Match;

// Each condition is PATH:VALUE. Case is ignored, and VALUE may start or end with "*". Every path
// must match, by any one of the conditions that name it.
Match pattern_match(const Payload *payload, char *const *conditions);
// Whether the payload contradicts none of them, though it may lack their paths.
bool pattern_may_match(const Payload *payload, char *const *conditions);
// Whether one of them is about this path.
bool pattern_names(char *const *conditions, const char *path);

int pattern_count_paths(const char *text);
// Puts each path's value in its place, or nothing if it has none; `whole`, unless NULL, says if all
// had one. What comes from the payload is not expanded again. The caller frees it.
char *pattern_expand(const Payload *payload, const char *text, bool *whole);
