// What an audio file's outer bytes tell, and libsndfile does not: it takes a file that was cut
// short for a shorter one, stops at the end of the first of several that were joined, and has no
// name for a format that it cannot read.
#pragma once

#include "bytes.h"

typedef struct {
    const char *name;    // as in "this is ..."
    const char *demuxer; // ffmpeg's name for it, if it is to be read that way
} ForeignFormat;

// The file past any ID3 tags at its start.
Bytes container_skip_tags(Bytes file);
// The size of the first of the audio files that were joined into this one. It is 0
// only if that of `file` is.
size_t container_first_size(Bytes file);

// The rest are for one file, past its tags.

// Whether a WAV or Ogg file ends in the middle of its sound.
bool container_is_cut(Bytes file);
// A well-known format that libsndfile does not read, or NULL.
const ForeignFormat *container_foreign_format(Bytes file);
// The Bytes that, end to end, make the file as libsndfile can read it: FLAC without Ogg's pages, or
// WAV without a false size of 0. The caller frees the array.
GArray *container_pieces(Bytes file);
