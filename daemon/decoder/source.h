// An audio file in memory, read from start to end through libsndfile, and by way of ffmpeg if
// its format needs that. Such a file must also be our standard input.
#pragma once

#include "container.h"
#include "ffmpeg.h"

#include <sndfile.h>

// Lossy encoders pad a recording, and state its length, only to within a few of their blocks.
enum { SOURCE_SLACK_MS = 200 };

// Starts as zeros, and must not move once it is open.
typedef struct {
    SNDFILE *file;
    SF_INFO info;
    bool length_stated; // else `info.frames` means nothing
    int64_t frames_read;
    bool may_be_cut;

    const ForeignFormat *foreign; // or NULL
    Ffmpeg ffmpeg;

    GArray *pieces; // of Bytes
    int64_t size, position;
    guint piece; // the one last read, and where it starts
    int64_t piece_start;
    int size_factor;
} Source;

// With `may_be_cut`, a file that ends early gives what it has. Clear `source` afterwards, whatever
// the result.
bool source_open(Source *source, Bytes file, bool may_be_cut, Fault *fault);
void source_clear(Source *source);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Source, source_clear)

// Up to `*count` interleaved frames; 0 at the end. Refuses a file that proves damaged or too long.
bool source_read(Source *source, float *samples, size_t *count, Fault *fault);
// For a recording that is longer than the limit. Returns false.
bool source_refuse_length(Fault *fault);
