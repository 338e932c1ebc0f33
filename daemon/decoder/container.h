// What an audio file's outer bytes tell, and libsndfile does not: it takes a file that was cut
// short for a shorter one, and has no name for a format that it cannot read.
#pragma once

#include "base/fault.h"

#include <stdint.h>

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

// The file past any ID3 tags at its start.
Bytes container_skip_tags(Bytes file);
// Whether a WAV or Ogg file ends in the middle of its sound.
bool container_is_cut(Bytes file);
// The name of a well-known format that libsndfile does not read, or NULL.
const char *container_foreign_name(Bytes file);
