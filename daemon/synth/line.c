#include "synth/line.h"

#include <math.h>
#include <string.h>

enum {
    EDGE_FRAMES = 24,     // to open or close a run of notes
    RELEASE_FRAMES = 720, // to close a note before one of the same pitch, so that both are heard
    // A tone with a smaller divisor is above 25 kHz, and the filter would leave nothing of it.
    MIN_AUDIBLE_DIVISOR = 48,
};

// Band-limiting lifts a square wave's peak by up to 28%. A change between high notes can nearly
// double it unless they are softened, so the level of those slopes down.
static const float LEVEL = 0.66F, HIGH_LEVEL = 0.5F;
static const float SLOPE_FROM_HZ = 4000, SLOPE_TO_HZ = 8000;
// The speaker's filter gives way to keep this much of a high note, which would else be lost.
static const float LEAST_SOFT_GAIN = 0.72F;
// A corner at 15 Hz.
static const float MEAN_RATE = 0.002F;
static const float INAUDIBLE = 4e-5F;

static float softness_for(double hz) {
    float gain = steps_soft_gain(hz);
    return gain >= LEAST_SOFT_GAIN ? 1 : (1 - LEAST_SOFT_GAIN) / (1 - gain);
}

static float sharp_level_for(float hz) {
    float share = (hz - SLOPE_FROM_HZ) / (SLOPE_TO_HZ - SLOPE_FROM_HZ);
    return LEVEL + (HIGH_LEVEL - LEVEL) * CLAMP(share, 0, 1);
}

static bool is_ultrasonic(const LineVoice *voice) {
    return voice->divisor && voice->divisor < MIN_AUDIBLE_DIVISOR;
}

static void set_levels(LineVoice *voice, int divisor, float duty) {
    voice->divisor = divisor;
    voice->duty = duty;
    float hz = divisor ? (float)CLOCKS_PER_S / (float)divisor : 0;
    float level = voice->soft ? LEVEL : sharp_level_for(hz);
    float swing = is_ultrasonic(voice) ? 0 : level / MAX(duty, 1 - duty);
    voice->levels[0] = -duty * swing;
    voice->levels[1] = (1 - duty) * swing;
    if (voice->soft)
        voice->softness = softness_for(hz);
}

static void hear_line(LineVoice *voice) {
    const Playhead *playhead = &voice->playhead;
    bool in_note = playhead_in_note(playhead);
    int divisor = in_note ? playhead->note.divisor : 0;
    float duty = in_note ? playhead->note.duty : 0;
    if (divisor != voice->divisor || duty != voice->duty)
        set_levels(voice, divisor, duty);
    steps_jump(&voice->steps, playhead->clock, voice->levels[speaker_line(&playhead->speaker)],
               voice->softness);
}

// Whether the next note follows at once, at the same pitch, with the counter restarted.
static bool is_struck_again(const LineVoice *voice) {
    return voice->next_note.start_ps == voice->note.end_ps &&
           voice->next_note.divisor == voice->note.divisor && !voice->next_note.tied;
}

static void fetch_note(LineVoice *voice) {
    voice->next_note =
        score_next_note_before(voice->playhead.score, &voice->notes, voice->duration_ps);
}

static void shape_next_note(LineVoice *voice) {
    bool follows = voice->next_note.start_ps == voice->note.end_ps;
    voice->opens = !follows || is_struck_again(voice);
    voice->note = voice->next_note;
    fetch_note(voice);
    voice->start_frame = score_frame_at(voice->note.start_ps);
    voice->end_frame = score_frame_at(voice->note.end_ps);
}

void line_voice_start(LineVoice *voice, const Score *score, int64_t duration_ps, bool soft) {
    *voice = (LineVoice){.playhead = playhead_start(score),
                         .duration_ps = duration_ps,
                         .soft = soft,
                         .note.end_ps = -1};
    fetch_note(voice);
    shape_next_note(voice);
    set_levels(voice, 0, 0);
    hear_line(voice);
}

static void shape_note(const LineVoice *voice, float *chunk, int64_t first) {
    int64_t frames = voice->end_frame - voice->start_frame;
    int edge_frames = (int)MIN(EDGE_FRAMES, frames / 2);
    if (voice->opens)
        chunk_open(chunk, first, voice->start_frame, edge_frames);
    if (is_struck_again(voice))
        chunk_close(chunk, first, voice->end_frame, (int)MIN(RELEASE_FRAMES, frames / 8));
    else if (voice->next_note.start_ps != voice->note.end_ps)
        chunk_close(chunk, first, voice->end_frame, edge_frames);
}

// Opens and closes the notes in a chunk, and clears what lies between them.
static void shape_notes(LineVoice *voice, float *chunk, int64_t first) {
    int64_t end = first + CHUNK_FRAMES;
    for (int64_t at = first;; shape_next_note(voice)) {
        if (voice->start_frame > at)
            memset(chunk + (at - first), 0,
                   (size_t)(MIN(voice->start_frame, end) - at) * sizeof *chunk);
        if (voice->start_frame < end)
            shape_note(voice, chunk, first);
        if (voice->end_frame >= end)
            return;
        at = MAX(at, voice->end_frame);
    }
}

static bool remove_mean(LineVoice *voice, float *chunk, bool sounds) {
    if (!sounds && voice->mean == 0)
        return false;
    float mean = voice->mean;
    for (int i = 0; i < CHUNK_FRAMES; i++) {
        float level = sounds ? chunk[i] : 0;
        chunk[i] = level - mean;
        mean += MEAN_RATE * chunk[i];
    }
    // In floats the mean would stop just short of a steady level, and never reach silence.
    voice->mean = fabsf(mean - voice->steps.level) < INAUDIBLE ? voice->steps.level : mean;
    return true;
}

bool line_voice_render(LineVoice *voice, float *chunk) {
    int64_t first = voice->steps.first, last_clock = steps_horizon_clock(&voice->steps);
    while (voice->playhead.clock < last_clock) {
        playhead_step(&voice->playhead, last_clock, !is_ultrasonic(voice));
        hear_line(voice);
    }
    bool sounds = steps_take(&voice->steps, chunk);
    if (voice->playhead.score->has_noise)
        return remove_mean(voice, chunk, sounds);
    if (sounds)
        shape_notes(voice, chunk, first);
    else
        while (voice->end_frame < first + CHUNK_FRAMES)
            shape_next_note(voice);
    return sounds;
}
