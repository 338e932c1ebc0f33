// The `bell` voice. Each note that counter 2 starts strikes a bell of that pitch, which then rings
// on by itself, over rests and later notes.
//
// A bell is a few decaying sines, tuned as a cast bell's partials are. A strike damps the bells
// that still ring just enough that all their amplitudes add up to less than full scale, so no tune
// can clip.
#pragma once

#include "score/score.h"

enum { BELL_PARTIALS = 8, BELL_COUNT = 6 };

typedef struct {
    // Each partial is a point that turns and shrinks by `turn` at every frame.
    float real[BELL_PARTIALS], imaginary[BELL_PARTIALS];
    float turn_real[BELL_PARTIALS], turn_imaginary[BELL_PARTIALS];
    float gain, target_gain; // both 0 when the bell is free
    int divisor;
    int64_t end_frame;
} Bell;

typedef struct {
    const Score *score;
    int64_t duration_ps;
    ScoreCursor notes;
    ScoreNote note; // the next to strike
    int64_t strike_frame, frame;
    int glide_frames; // until every gain is at its target
    Bell bells[BELL_COUNT];
} BellVoice;

// Strikes the notes that start within `duration_ps`. `score` must outlive the voice.
void bell_voice_start(BellVoice *voice, const Score *score, int64_t duration_ps);
// Makes the next chunk. Returns false if it is silent.
bool bell_voice_render(BellVoice *voice, float *chunk);
// The frame by which the last bells have died away, after a whole number of passes.
int64_t bell_end_frame(const Score *score, int64_t duration_ps);
