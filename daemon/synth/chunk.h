// Voices work in chunks of a fixed size, as floats with full scale at 1. Fixed chunks keep the
// output independent of the caller's blocks, and let the compiler use vector instructions.
#pragma once

#include <stdint.h>

enum { CHUNK_FRAMES = 256 };

// Rises smoothly from 0 to 1 as `frame` goes from 0 to `frames` - 1, and stays there.
static inline float smooth_rise(int64_t frame, int frames) {
    if (frame >= frames)
        return 1;
    float x = ((float)(int)frame + 0.5F) / (float)frames;
    return x * x * (3 - 2 * x);
}

// These shape the chunk that starts at frame `first`: the one opens over the `frames` from `start`,
// and the other closes over the `frames` before `end`. The rest is left as it is.
void chunk_open(float *chunk, int64_t first, int64_t start, int frames);
void chunk_close(float *chunk, int64_t first, int64_t end, int frames);
