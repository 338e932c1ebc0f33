// What to play and how: the renderer's whole input.
#pragma once

#include "score/score.h"
#include "synth/words.h"

#include <stddef.h>
#include <stdint.h>

#define SOUND_MAX_NS (3600 * INT64_C(1000000000))
#define SOUND_MAX_RING_NS (100 * NS_PER_DAY) // as much as picoseconds can count

// In the order of the field `voice`.
typedef enum { VOICE_SPEAKER, VOICE_SQUARE, VOICE_BELL } Voice;
extern const char *const VOICE_NAMES[]; // NULL-terminated

typedef struct {
    Score *score; // exactly one of these two; a Sound holds a reference to it
    Recording *recording;
    int repeat;
    int64_t ring_for_ns; // if positive: repeat without end, and stop after this long
    int volume;          // 0-100, on a perceptual scale
    Voice voice;
    int64_t fade_ns;
    Words *words;    // or NULL; a reference. Words alone have a score of no length
    bool words_lead; // the rest is played only while they are not there
} Sound;

// Once, at full volume, in the speaker voice.
#define SOUND_DEFAULTS ((Sound){.repeat = 1, .volume = 100})

// Reads those of STYLE_FIELDS that are present, but for its words. If the sound already has its
// score or recording, also refuses a length past SOUND_MAX_NS.
bool sound_read_style(const cJSON *fields, Sound *sound, Fault *fault);
// Whether it is words and nothing else.
bool sound_is_only_words(const Sound *sound);
// With all repeats and any words that have been made, cut at SOUND_MAX_NS; or else `ring_for_ns`. A
// bell's last decay is not counted.
int64_t sound_duration_ps(const Sound *sound);
int64_t sound_duration_ns(const Sound *sound);
// The bytes that its score takes. A recording stays on disk.
int64_t sound_memory(const Sound *sound);
Sound sound_copy(const Sound *sound);
void sound_clear(Sound *sound);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Sound, sound_clear)

enum { SOUND_MAX_LISTED_NOTES = 60000 };

// {"duration_ms", "notes": [{"start_ms", "ms", "hz", "divisor"}]}, with all repeats. The list is
// raw JSON, fit only for printing. A recording has no notes. The caller frees the result.
cJSON *sound_notes_json(const Sound *sound, Fault *fault);
