#include "synth/chunk.h"

#include <glib.h>

void chunk_open(float *chunk, int64_t first, int64_t start, int frames) {
    for (int64_t at = MAX(start, first); at < MIN(start + frames, first + CHUNK_FRAMES); at++)
        chunk[at - first] *= smooth_rise(at - start, frames);
}

void chunk_close(float *chunk, int64_t first, int64_t end, int frames) {
    for (int64_t at = MAX(end - frames, first); at < MIN(end, first + CHUNK_FRAMES); at++)
        chunk[at - first] *= smooth_rise(end - 1 - at, frames);
}
