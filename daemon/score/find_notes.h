// Finds the notes in a score by making its writes to a Speaker.
//
// A note starts whenever counter 2 begins to drive the line, or is given a new count while it does.
// Three or more evenly spaced pulses made by flipping bit 1 of port 61h are a note too. Whatever
// else moves the line is noise.
#pragma once

#include "score/score.h"

// Fills in the notes, `loop_note` and `has_noise` from the rest.
void score_find_notes(Score *score);
