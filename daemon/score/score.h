// The one score type: timed writes to counter 2 and port 61h, and the notes that they sound.
//
// A score is played in passes. The first starts at time 0, and each later one at `loop_ps`, so a
// long ring takes no more memory than a short one. Times are picoseconds: rounding a length then
// costs less than a sample in an hour, however often it repeats.
//
// A score never changes once built (see builder.h), and any thread may hold a reference.
#pragma once

#include "base/json.h"
#include "base/units.h"

#define PS_PER_NS INT64_C(1000)
#define PS_PER_MS INT64_C(1000000000)
#define PS_PER_S INT64_C(1000000000000)
// An hour, and a microsecond for lengths that add up to an hour but were each rounded up.
#define SCORE_MAX_PS (3600 * PS_PER_S + 1000 * PS_PER_NS)

typedef struct {
    int64_t at_ps;
    uint8_t port, byte;
} ScoreWrite;

typedef struct {
    int64_t start_ps, end_ps;
    float duty;            // the share of each period for which the speaker line is high
    unsigned divisor : 31; // clocks in a period
    bool tied : 1;         // carries on from the note before, without restarting the counter
} ScoreNote;

typedef struct {
    gatomicrefcount references;
    ScoreWrite *writes; // in order of time
    size_t write_count;
    ScoreNote *notes; // likewise; they never overlap
    size_t note_count;
    int64_t length_ps; // of the first pass; may be 0
    int64_t loop_ps;
    size_t loop_write, loop_note; // the first of each in a later pass
    int passes;                   // in one playing
    bool has_noise;               // the line also moves outside the notes: clicks, sampled sound
    const char *format;           // the notation that it was read from, or NULL
    char *notice;                 // another way in which its text may have been meant, or NULL
} Score;

// Both accept NULL.
Score *score_ref(Score *score);
void score_unref(Score *score);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Score, score_unref)

// The length of `repeat` playings, or NEVER if that overflows.
int64_t score_duration_ps(const Score *score, int repeat);

// A place among the writes or the notes of a score that repeats without end. Starts as zeros.
typedef struct {
    size_t index;
    int64_t offset_ps;
} ScoreCursor;

// Each returns the item at the cursor, timed from the start of the first pass, and moves on.
// If there are no more, its times are NEVER.
ScoreWrite score_next_write(const Score *score, ScoreCursor *cursor);
ScoreNote score_next_note(const Score *score, ScoreCursor *cursor);
// Likewise, for a sound that ends at `end_ps`: a note is cut there, and none follows.
ScoreNote score_next_note_before(const Score *score, ScoreCursor *cursor, int64_t end_ps);

// The nearest clock or frame. NEVER stays NEVER.
static inline int64_t score_clock_at(int64_t time_ps) {
    return time_ps == NEVER ? NEVER : rescale_nearest(time_ps, PS_PER_S, CLOCKS_PER_S);
}

static inline int64_t score_frame_at(int64_t time_ps) {
    return time_ps == NEVER ? NEVER : rescale_nearest(time_ps, PS_PER_S, FRAMES_PER_S);
}

static inline double score_note_hz(ScoreNote note) {
    return (double)CLOCKS_PER_S / (int)note.divisor;
}
