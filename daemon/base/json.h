// cJSON, made strict, and a few shorthands.
#pragma once

#include "base/fault.h"

#include <cJSON.h>
#include <stdint.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(cJSON, cJSON_Delete)

enum { JSON_MAX_DEPTH = 32, JSON_MAX_VALUES = 100000 };

// Parses UTF-8 text. Refuses what cJSON lets through: trailing text, \u0000, repeated keys,
// numbers out of range, nesting past JSON_MAX_DEPTH, and more than JSON_MAX_VALUES in its lists and
// objects.
cJSON *json_parse(const char *text, Fault *fault);

// The member of exactly that name, or NULL. `object` may be NULL.
cJSON *json_get(const cJSON *object, const char *name);
// That member's text, or NULL if it is not a string.
const char *json_get_text(const cJSON *object, const char *name);

// Adds a string, or null for NULL.
void json_add_text(cJSON *object, const char *name, const char *text);
// Adds an RFC 3339 instant, or null for NEVER.
void json_add_instant(cJSON *object, const char *name, GTimeZone *zone, int64_t unix_ns);
// Appends a new object to `array` and returns it.
cJSON *json_append_object(cJSON *array);
