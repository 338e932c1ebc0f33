#include "synth/sound.h"

#include "base/field.h"
#include "synth/narration.h"

const char *const VOICE_NAMES[] = {STYLE_VOICE_CHOICES, NULL};

// With all repeats, whatever `ring_for_ns` says; NEVER if that overflows.
static int64_t repeated_ps(const Sound *sound) {
    if (sound->score)
        return score_duration_ps(sound->score, sound->repeat);
    int64_t frames = sound->recording->frames * sound->repeat;
    return frames / FRAMES_PER_S >= NEVER / PS_PER_S - 1
               ? NEVER
               : rescale_nearest(frames, FRAMES_PER_S, PS_PER_S);
}

bool sound_read_style(const cJSON *fields, Sound *sound, Fault *fault) {
    Sound styled = *sound;
    int voice = (int)styled.voice;
    if (!field_integer(fields, FIELD_STYLE_REPEAT, &styled.repeat, fault) ||
        !field_integer(fields, FIELD_STYLE_VOLUME, &styled.volume, fault) ||
        !field_choice(fields, FIELD_STYLE_VOICE, &voice, fault) ||
        !field_duration(fields, FIELD_STYLE_FADE, &styled.fade_ns, fault))
        return false;
    if ((styled.score || styled.recording) && repeated_ps(&styled) > SCORE_MAX_PS)
        return fault_invalid(fault, "repeat",
                             "played %d times, this lasts longer than the limit of 1 hour for a "
                             "playback",
                             styled.repeat);
    styled.voice = (Voice)voice;
    *sound = styled;
    return true;
}

bool sound_is_only_words(const Sound *sound) {
    return sound->words && sound->score && !sound->score->length_ps;
}

static int64_t narrated_ps(const Sound *sound, int64_t words_frames) {
    Passes passes =
        sound->words_lead
            ? (Passes){.count = 1}
            : narration_passes(sound->score, sound->score ? 0 : sound->recording->frames);
    int64_t count = MIN(passes.count * sound->repeat, SOUND_MAX_NS / NS_PER_MS);
    int64_t frames = (count - 1) * narration_pass_frames(passes, words_frames, false) +
                     narration_pass_frames(passes, words_frames, true);
    return rescale_nearest(MIN(frames, FRAMES_PER_S * (SOUND_MAX_NS / NS_PER_S)), FRAMES_PER_S,
                           PS_PER_S);
}

int64_t sound_duration_ps(const Sound *sound) {
    const Recording *words = words_recording(sound->words);
    int64_t duration_ps = words ? narrated_ps(sound, words->frames) : repeated_ps(sound);
    if (sound->ring_for_ns > 0 && duration_ps > 0)
        return MIN(sound->ring_for_ns, SOUND_MAX_RING_NS) * PS_PER_NS;
    return MIN(duration_ps, SCORE_MAX_PS);
}

int64_t sound_duration_ns(const Sound *sound) {
    return rescale_nearest(sound_duration_ps(sound), PS_PER_NS, 1);
}

int64_t sound_memory(const Sound *sound) {
    const Score *score = sound->score;
    return score ? (int64_t)(score->write_count * sizeof(ScoreWrite) +
                             score->note_count * sizeof(ScoreNote))
                 : 0;
}

Sound sound_copy(const Sound *sound) {
    score_ref(sound->score);
    if (sound->recording)
        g_atomic_ref_count_inc(&sound->recording->references);
    if (sound->words)
        words_ref(sound->words);
    return *sound;
}

void sound_clear(Sound *sound) {
    g_clear_pointer(&sound->score, score_unref);
    g_clear_pointer(&sound->recording, recording_unref);
    g_clear_pointer(&sound->words, words_unref);
}
