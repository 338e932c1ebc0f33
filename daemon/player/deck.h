// Follows a plan and makes the stream of frames: the first cue that is due plays, from the very
// frame on which it is due, until it ends, leaves the plan or is interrupted. Every change of track
// goes through a short fade. Time comes in as an argument; the audio thread owns the deck.
#pragma once

#include "output/output.h"
#include "player/track.h"

typedef struct {
    GArray *plan;
    GArray *reports; // for the owner to empty
    int master_volume;
    Track *current;
    bool leaving;            // `current` is fading out
    int64_t frames;          // made so far
    int64_t sound_end_frame; // after the last frame that was not padding
    GArray *endings;         // tracks whose last frames are still in the device
} Deck;

void deck_init(Deck *deck);
void deck_clear(Deck *deck);
// Takes `plan`.
void deck_set_plan(Deck *deck, GArray *plan, int master_volume);
// Before each step: notes the tracks that are due, and passes over those that have lapsed.
void deck_notice(Deck *deck, int64_t now_ns);
// When the next track is due: in the past while one plays, NEVER if there is none.
int64_t deck_due_ns(const Deck *deck);

// Makes from 1 to `count` frames, of which the first will be heard at `time_ns`.
OutputBlock deck_read(Deck *deck, int16_t *frames, size_t count, int64_t time_ns);
// All but the last `delay_frames` have been heard. Returns whether any sound is still to be.
bool deck_heard(Deck *deck, int64_t delay_frames, int64_t now_ns);
// The device was lost, and with it whatever it held.
void deck_output_lost(Deck *deck, int64_t now_ns);
