// Where a sound's words go: after each pass of it, and in a ring after each cadence, from where its
// last silence begins. A pass grows only as far as the words need.
#pragma once

#include "base/units.h"
#include "score/score.h"

// How long the last pass waits for words that are still being made. No other pass does.
#define NARRATION_WAIT_NS (3 * NS_PER_S)

typedef struct {
    int64_t count;       // of passes, in one playing
    int64_t frames;      // of one, without words
    int64_t words_frame; // where in it they begin
    bool is_cadence;     // a pass is one of the score's, and not all of them
} Passes;

// `score` is NULL for a recording, which has `frames`.
Passes narration_passes(const Score *score, int64_t frames);
// The length of a pass that has these words, with a breath before the next unless it is the last.
int64_t narration_pass_frames(Passes passes, int64_t words_frames, bool is_last);
