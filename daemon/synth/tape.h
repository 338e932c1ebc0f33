// Plays a Recording over and over, reading it in pieces much larger than a chunk.
#pragma once

#include "synth/chunk.h"
#include "synth/sound.h"

enum { TAPE_FRAMES = 16 * CHUNK_FRAMES };

// Starts as zeros, but for its recording, which must outlive it and must not be empty.
typedef struct {
    Recording *recording;
    int64_t offset; // of the next piece
    size_t used, count;
    int16_t piece[TAPE_FRAMES];
} Tape;

// Makes the first `frames` of a chunk, and clears the rest. False if the recording cannot be read.
bool tape_render(Tape *tape, float *chunk, int frames);
