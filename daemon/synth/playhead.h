// A Speaker that is being played by a score, which repeats without end. It may be copied.
#pragma once

#include "pc/speaker.h"
#include "score/score.h"

typedef struct {
    const Score *score;
    Speaker speaker;
    int64_t clock; // everything due up to and including this clock has happened
    ScoreCursor writes, notes;
    ScoreWrite write; // the next
    ScoreNote note;   // the one that is sounding, or else the next
    int64_t write_clock, note_start_clock, note_end_clock;
} Playhead;

// At clock 0. `score` must outlive it.
Playhead playhead_start(const Score *score);
// Advances to the next write, start or end of a note, or (if `to_edge`) change of the speaker
// line; but no further than `limit_clock`.
void playhead_step(Playhead *playhead, int64_t limit_clock, bool to_edge);
void playhead_advance(Playhead *playhead, int64_t to_clock);

static inline bool playhead_in_note(const Playhead *playhead) {
    return playhead->clock >= playhead->note_start_clock;
}
