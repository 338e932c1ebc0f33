// Sounds by name.
#pragma once

#include "score/read.h"
#include "synth/sound.h"

#define SOUNDS_SOURCE_FIELDS "sound " SCORE_TUNE_FIELDS

typedef struct Sounds Sounds;

Sounds *sounds_new(void);
void sounds_free(Sounds *sounds);

// The sound that SOUNDS_SOURCE_FIELDS and SOUND_STYLE_FIELDS describe; other fields are left alone.
// A clock chime strikes the time `due_unix_ns` in `zone`. The caller clears `sound`.
bool sounds_load(Sounds *sounds, const cJSON *fields, GTimeZone *zone, int64_t due_unix_ns,
                 Sound *sound, Fault *fault);
