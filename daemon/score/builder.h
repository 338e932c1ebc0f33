// Builds a Score from tones and rests, or from bare port writes.
//
// Start with `g_auto(ScoreBuilder) builder = SCORE_BUILDER_INIT;`. Passing a limit is remembered,
// and makes all later additions do nothing, so callers need check only when they want to say where.
#pragma once

#include "score/score.h"

enum { SCORE_MAX_TONES = 150000 };
#define MS_PER_TICK (1000.0 * CLOCKS_PER_TICK / CLOCKS_PER_S)

// How a tone follows another with no rest between. Restarting the counter makes it begin on time;
// a new count alone waits for the end of a half period, but leaves the wave unbroken.
typedef enum {
    JOIN_RESTART,
    JOIN_TIE,   // restart only if the pitch changes
    JOIN_GLIDE, // never restart
} Joining;

typedef struct {
    GArray *writes;
    int64_t now_ps;
    int divisor; // of the tone that is sounding, or PITCH_REST
    int tones;
    int64_t loop_ps;
    size_t loop_write;
    int passes;
    Joining joining;
    bool too_long;
} ScoreBuilder;

#define SCORE_BUILDER_INIT                                                                         \
    { .writes = g_array_new(false, false, sizeof(ScoreWrite)), .passes = 1 }
void score_builder_clear(ScoreBuilder *builder);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(ScoreBuilder, score_builder_clear)

// `divisor` is 2 to 65,536, or PITCH_REST. A length of 0 adds nothing.
void score_add_divisor(ScoreBuilder *builder, int divisor, double ms);
// `hz` must pass pitch_check.
void score_add_tone(ScoreBuilder *builder, double hz, double ms);
void score_add_rest(ScoreBuilder *builder, double ms);
// Alternates two pitches, which is as near as one square wave comes to sounding both.
void score_add_warble(ScoreBuilder *builder, double first_hz, double second_hz, double ms);
// Later passes will start here.
void score_mark_loop(ScoreBuilder *builder);

// For port programs: lets time pass until `clock`, and writes a byte at the present time.
void score_wait_until(ScoreBuilder *builder, int64_t clock);
void score_add_write(ScoreBuilder *builder, int port, uint8_t byte);

// Refuses what has passed a limit so far.
bool score_builder_check(const ScoreBuilder *builder, Fault *fault);
// Turns the speaker off and returns the score. The builder is then only good for clearing.
Score *score_builder_finish(ScoreBuilder *builder, Fault *fault);
