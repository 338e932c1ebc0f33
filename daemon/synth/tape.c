#include "synth/tape.h"

static bool read_piece(Tape *tape) {
    Recording *recording = tape->recording;
    size_t count = (size_t)MIN(TAPE_FRAMES, recording->frames - tape->offset);
    // A recording that fits in one piece is read only once.
    bool held = (int64_t)tape->count == recording->frames;
    if (!held && !recording->read(recording, tape->offset, tape->piece, count))
        return false;
    tape->offset = (tape->offset + (int64_t)count) % recording->frames;
    tape->count = count;
    tape->used = 0;
    return true;
}

bool tape_render(Tape *tape, float *chunk, int frames) {
    for (int i = 0; i < CHUNK_FRAMES; i++) {
        if (i < frames && tape->used == tape->count && !read_piece(tape))
            return false;
        chunk[i] = i < frames ? (float)tape->piece[tape->used++] / 32768 : 0;
    }
    return true;
}
