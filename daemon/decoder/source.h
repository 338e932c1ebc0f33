// An audio file in memory, read from start to end through libsndfile.
#pragma once

#include "container.h"

#include <sndfile.h>

// Starts as zeros, and must not move once it is open.
typedef struct {
    SNDFILE *file;
    SF_INFO info;
    bool length_stated; // else `info.frames` means nothing
    int64_t frames_read;

    Bytes bytes;
    int64_t position;
    int size_factor;
} Source;

// Clear `source` afterwards, whatever the result.
bool source_open(Source *source, Bytes file, Fault *fault);
void source_clear(Source *source);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Source, source_clear)

// Up to `*count` interleaved frames; 0 at the end. Refuses a file that proves damaged or too long.
bool source_read(Source *source, float *samples, size_t *count, Fault *fault);
