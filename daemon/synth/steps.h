// Band-limited steps: turns a level that jumps at exact 8254 clocks into 48 kHz samples.
//
// The output is the plain sampled level, plus around each jump the difference between a step that
// has been low-pass filtered (a windowed sinc, 64 frames wide) and a sharp one. Each of those 64
// values is a polynomial in the jump's place within its frame. Jumps in one frame therefore add up
// as polynomial terms, and are spread over the 64 frames once: cost is bounded however fast the
// line moves. Away from jumps the output is exactly the level.
#pragma once

#include "synth/chunk.h"

#include <stdbool.h>

enum {
    STEPS_REACH = 32, // frames that a jump affects on each side
    STEPS_TERMS = 10,
};

// Sharp jumps keep everything that can be heard. Soft ones also roll off from about 4.5 kHz.
typedef enum { STEP_SHARP, STEP_SOFT, STEP_KINDS } StepKind;

// Starts as zeros: level 0, at frame 0.
typedef struct {
    int64_t first;                                            // the frame of the next chunk
    float wave[STEPS_REACH + CHUNK_FRAMES + 2 * STEPS_REACH]; // from `first` - STEPS_REACH
    float level;
    int levelled;  // frames from `first` that have had their level added
    int unsettled; // frames from `first` that may not be 0
    struct {
        bool any;
        float terms[STEPS_TERMS];
    } pending[STEP_KINDS]; // the jumps just before frame `levelled`
} Steps;

// All jumps up to this clock, and no others, must be given before the next chunk is taken.
int64_t steps_horizon_clock(const Steps *steps);
// Jumps to `level`. Clocks must not go back. `softness` blends from sharp (0) to soft (1).
void steps_jump(Steps *steps, int64_t clock, float level, float softness);
// Returns false, leaving `chunk` alone, if all of it is 0.
bool steps_take(Steps *steps, float *chunk);

// The share of a sine's amplitude that soft jumps keep.
float steps_soft_gain(double hz);
