// The `square` and `speaker` voices: the speaker line itself, band-limited.
//
// The line is 0 or 1. Within a note its mean is known, and is taken away exactly, so there is no
// thump. Each run of notes opens and closes over half a millisecond, inside its own time, and
// between runs the output is exactly 0. A score with noise has no known mean: there, a high-pass
// filter removes it.
#pragma once

#include "synth/playhead.h"
#include "synth/steps.h"

typedef struct {
    Playhead playhead; // runs ahead of the output
    Steps steps;
    int64_t duration_ps;
    bool soft;
    // How the line is heard at the playhead.
    int divisor; // 0 outside a note
    float duty;
    float levels[2], softness;
    // The note being shaped, and the one after it.
    ScoreCursor notes;
    ScoreNote note, next_note;
    int64_t start_frame, end_frame;
    bool opens; // from silence, instead of carrying on from the note before
    float mean; // for a score with noise
} LineVoice;

// `soft` chooses the speaker's low-pass filter. `score` must outlive the voice.
void line_voice_start(LineVoice *voice, const Score *score, int64_t duration_ps, bool soft);
// Makes the next chunk. Returns false, with `chunk` undefined, if it is silent.
bool line_voice_render(LineVoice *voice, float *chunk);
