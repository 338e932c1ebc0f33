// What there is to play. Each source is a field with x-source in api/openapi, and one
// SOUND_SOURCE_NAME. Any thread may call these.
#pragma once

#include "base/field.h"
#include "synth/sound.h"

typedef struct {
    // Gives `sound` its score or recording. A clock chime strikes `second_of_day`.
    bool (*load)(const cJSON *fields, int second_of_day, Sound *sound, Fault *fault);
    bool compiles; // a few words can make much work, so it is never loaded on the loop
} SoundSource;

#define AS_SOURCE_DECLARATION(name) extern const SoundSource SOUND_SOURCE_##name;
EACH_SOUND_SOURCE(AS_SOURCE_DECLARATION)

// Refuses two sources, and a field that goes with another one. Gives the field's name, or NULL.
bool source_check(const cJSON *fields, const char **name, Fault *fault);
bool source_compiles(const cJSON *fields);
// What a playback calls it: the name of the sound, or else of the field.
const char *source_title(const cJSON *fields);
// Reads SOURCE_FIELDS, where `sound` can only name a built-in, and STYLE_FIELDS, of which
// `say` may stand alone. `sound` starts as
// SOUND_DEFAULTS, and the caller clears it whatever the result.
bool source_load(const cJSON *fields, int second_of_day, Sound *sound, Fault *fault);
