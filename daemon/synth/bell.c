#include "synth/bell.h"

#include "score/pitch.h"
#include "synth/chunk.h"

#include <math.h>
#include <string.h>

enum { STRIKE_FRAMES = 72 };

// Sums of amplitudes: a bell that has just been struck, and all bells together.
static const float STRIKE_LEVEL = 0.74F, TOTAL_LEVEL = 0.99F;
static const double FALL_DB = 66; // over a partial's life

static const struct {
    double ratio, beat_hz;
    double amplitude;
    double life; // as a share of the bell's
} PARTIALS[BELL_PARTIALS] = {
    {0.5, 0, 0.07, 1},     // hum
    {1, 0, 0.38, 1},       // prime: the pitch that is named
    {1, 1.1, 0.05, 0.9},   // no bell is quite round, so the prime has a twin, and the two beat
    {1.189, 0, 0.06, 0.5}, // tierce
    {2.003, 0, 0.19, 0.7}, // nominal
    {2.99, 0, 0.11, 0.4},  // twelfth
    {4.15, 0, 0.09, 0.22}, // the last two are the clang of the clapper
    {5.43, 0, 0.05, 0.12},
};

// Large bells ring longer.
static int64_t life_frames(ScoreNote note) {
    double seconds = 4 * pow(330 / score_note_hz(note), 0.4);
    return (int64_t)(CLAMP(seconds, 1, 5) * FRAMES_PER_S);
}

int64_t bell_end_frame(const Score *score, int64_t duration_ps) {
    int64_t end_frame = score_frame_at(duration_ps);
    // Before these, a bell has been damped by the strikes that followed it.
    size_t recent = MIN(score->note_count, (size_t)4 * BELL_COUNT);
    for (size_t i = score->note_count - recent; i < score->note_count; i++) {
        ScoreNote note = score->notes[i];
        int64_t offset_ps = i < score->loop_note ? 0 : duration_ps - score->length_ps;
        end_frame = MAX(end_frame, score_frame_at(note.start_ps + offset_ps) + life_frames(note));
    }
    return end_frame;
}

static void fetch_note(BellVoice *voice) {
    voice->note = score_next_note_before(voice->score, &voice->notes, voice->duration_ps);
    voice->strike_frame = score_frame_at(voice->note.start_ps);
}

void bell_voice_start(BellVoice *voice, const Score *score, int64_t duration_ps) {
    *voice = (BellVoice){.score = score, .duration_ps = duration_ps};
    fetch_note(voice);
}

static Bell cast_bell(ScoreNote note, int64_t frame) {
    int64_t frames = life_frames(note);
    Bell bell = {.target_gain = 1, .divisor = note.divisor, .end_frame = frame + frames};
    double total = 0;
    for (int i = 0; i < BELL_PARTIALS; i++) {
        double hz = score_note_hz(note) * PARTIALS[i].ratio + PARTIALS[i].beat_hz;
        if (hz > PITCH_MAX_HZ * 1.1)
            continue;
        double angle = 2 * G_PI * hz / FRAMES_PER_S;
        double shrink = pow(10, -FALL_DB / 20 / (PARTIALS[i].life * (double)frames));
        bell.turn_real[i] = (float)(shrink * cos(angle));
        bell.turn_imaginary[i] = (float)(shrink * sin(angle));
        // All crest together as the strike ends, so that the peak is the same at every pitch.
        bell.real[i] = (float)(PARTIALS[i].amplitude * sin(angle * STRIKE_FRAMES));
        bell.imaginary[i] = (float)(PARTIALS[i].amplitude * cos(angle * STRIKE_FRAMES));
        total += PARTIALS[i].amplitude;
    }
    for (int i = 0; i < BELL_PARTIALS && total > 0; i++) {
        bell.real[i] *= STRIKE_LEVEL / (float)total;
        bell.imaginary[i] *= STRIKE_LEVEL / (float)total;
    }
    return bell;
}

static float amplitude(const Bell *bell) {
    float sum = 0;
    for (int i = 0; i < BELL_PARTIALS; i++)
        sum += sqrtf(bell->real[i] * bell->real[i] + bell->imaginary[i] * bell->imaginary[i]);
    return sum;
}

// The index of the least of the levels, leaving out `except`.
static int quietest(const float *levels, int except) {
    int found = except == 0;
    for (int i = 0; i < BELL_COUNT; i++)
        if (i != except && levels[i] < levels[found])
            found = i;
    return found;
}

// The new bell takes the quietest place. The next quietest is faded out, to have a place ready for
// the next strike, and so is an earlier stroke on the same bell.
static void strike(BellVoice *voice) {
    float levels[BELL_COUNT], amplitudes[BELL_COUNT], ringing = 0;
    for (int i = 0; i < BELL_COUNT; i++) {
        amplitudes[i] = amplitude(&voice->bells[i]);
        levels[i] = amplitudes[i] * MAX(voice->bells[i].gain, voice->bells[i].target_gain);
    }
    int place = quietest(levels, -1), spare = quietest(levels, place);
    for (int i = 0; i < BELL_COUNT; i++) {
        Bell *bell = &voice->bells[i];
        if (i == place || i == spare || bell->divisor == voice->note.divisor)
            bell->target_gain = 0;
        ringing += amplitudes[i] * bell->target_gain;
    }
    for (int i = 0; i < BELL_COUNT && ringing > TOTAL_LEVEL - STRIKE_LEVEL; i++)
        voice->bells[i].target_gain *= (TOTAL_LEVEL - STRIKE_LEVEL) / ringing;
    voice->bells[place] = cast_bell(voice->note, voice->frame);
    voice->glide_frames = STRIKE_FRAMES;
}

static void ring(Bell *restrict bell, float (*restrict partials)[BELL_PARTIALS], int frames,
                 float glide) {
    Bell now = *bell;
    for (int frame = 0; frame < frames; frame++) {
        now.gain += glide;
        for (int i = 0; i < BELL_PARTIALS; i++) {
            float real = now.real[i], imaginary = now.imaginary[i];
            now.real[i] = real * now.turn_real[i] - imaginary * now.turn_imaginary[i];
            now.imaginary[i] = real * now.turn_imaginary[i] + imaginary * now.turn_real[i];
            partials[frame][i] += now.gain * now.imaginary[i];
        }
    }
    // A partial that has died must not linger as denormal numbers, which are slow.
    for (int i = 0; i < BELL_PARTIALS; i++)
        if (fabsf(now.real[i]) + fabsf(now.imaginary[i]) < 1e-9F)
            now.real[i] = now.imaginary[i] = 0;
    *bell = now;
}

// Rings all bells for `frames`, within which there is no strike and no glide ends.
static bool ring_all(BellVoice *voice, float (*partials)[BELL_PARTIALS], int frames) {
    bool sounds = false;
    for (Bell *bell = voice->bells; bell < voice->bells + BELL_COUNT; bell++) {
        if (voice->frame >= bell->end_frame || bell->gain + bell->target_gain < 1e-6F) {
            bell->gain = bell->target_gain = 0;
            continue;
        }
        float gap = bell->target_gain - bell->gain;
        ring(bell, partials, frames, voice->glide_frames ? gap / (float)voice->glide_frames : 0);
        if (voice->glide_frames == frames)
            bell->gain = bell->target_gain;
        sounds = true;
    }
    voice->glide_frames = MAX(voice->glide_frames - frames, 0);
    voice->frame += frames;
    return sounds;
}

bool bell_voice_render(BellVoice *voice, float *chunk) {
    float partials[CHUNK_FRAMES][BELL_PARTIALS] = {0};
    bool sounds = false;
    for (int done = 0; done < CHUNK_FRAMES;) {
        // Notes closer than a strike takes are one strike, which also bounds the work.
        for (; voice->strike_frame <= voice->frame; fetch_note(voice))
            if (voice->glide_frames < STRIKE_FRAMES / 2)
                strike(voice);
        int frames = (int)MIN(CHUNK_FRAMES - done, voice->strike_frame - voice->frame);
        if (voice->glide_frames)
            frames = MIN(frames, voice->glide_frames);
        sounds |= ring_all(voice, partials + done, frames);
        done += frames;
    }
    for (int frame = 0; frame < CHUNK_FRAMES && sounds; frame++) {
        chunk[frame] = 0;
        for (int i = 0; i < BELL_PARTIALS; i++)
            chunk[frame] += partials[frame][i];
    }
    return sounds;
}
