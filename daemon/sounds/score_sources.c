// The sources of sound that daemon/score reads.
#include "score/builtin.h"
#include "score/read.h"
#include "sounds/source.h"

static bool load_builtin(const cJSON *fields, int second_of_day, Sound *sound, Fault *fault) {
    g_autofree char *name = NULL;
    if (!field_text(fields, FIELD_SOURCE_SOUND, &name, fault))
        return false;
    if (builtin_is_bell(name))
        sound->voice = VOICE_BELL;
    return (sound->score = builtin_score(name, second_of_day)) ||
           fault_invalid(fault, "sound", "there is no built-in sound '%s'", name);
}

static bool load_notes(const cJSON *fields, int second G_GNUC_UNUSED, Sound *sound, Fault *fault) {
    return (sound->score = score_read_notes(fields, fault));
}

static bool load_tune(const cJSON *fields, int second G_GNUC_UNUSED, Sound *sound, Fault *fault) {
    return (sound->score = score_read_tune(fields, fault));
}

const SoundSource SOUND_SOURCE_SOUND = {load_builtin, .compiles = false};
const SoundSource SOUND_SOURCE_NOTES = {load_notes, .compiles = true};
const SoundSource SOUND_SOURCE_TUNE = {load_tune, .compiles = true};
