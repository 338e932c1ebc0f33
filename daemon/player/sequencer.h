// Follows a plan and makes the stream of frames: the first entry that is due plays, from the very
// frame on which it is due, until it ends, leaves the plan or is interrupted. Every change of track
// goes through a short fade. Time comes in as an argument; the audio thread owns the sequencer.
#pragma once

#include "output/output.h"
#include "player/track.h"

typedef struct {
    GArray *plan;
    GArray *reports; // for the owner to empty
    int master_volume;
    bool tones_only; // the output cannot play a recording
    Track *current;
    bool leaving;            // `current` is fading out
    int64_t frames;          // made so far
    int64_t heard_frames;    // those of them that had left the device, when last asked
    int64_t sound_end_frame; // after the last frame that was not padding
    GArray *endings;         // tracks whose last frames are still in the device
} Sequencer;

void sequencer_init(Sequencer *sequencer);
void sequencer_clear(Sequencer *sequencer);
// Takes `plan`.
void sequencer_set_plan(Sequencer *sequencer, GArray *plan, int master_volume);
// Before each step: notes the tracks that are due, and passes over those that have lapsed.
void sequencer_notice(Sequencer *sequencer, int64_t now_ns);
// When the next track is due: in the past while one plays, NEVER if there is none.
int64_t sequencer_due_ns(const Sequencer *sequencer);

// Makes from 1 to `count` frames, of which the first will be heard at `time_ns`.
OutputBlock sequencer_read(Sequencer *sequencer, int16_t *frames, size_t count, int64_t time_ns);
// All but the last `delay_frames` have been heard. Returns whether any sound is still to be.
bool sequencer_heard(Sequencer *sequencer, int64_t delay_frames, int64_t now_ns);
// The device was lost, and with it whatever it held.
void sequencer_output_lost(Sequencer *sequencer, int64_t now_ns);
