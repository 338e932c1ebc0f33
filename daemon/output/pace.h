// The clock of an output that has none of its own: it plays 48,000 frames a second.
#pragma once

#include "output/output.h"

typedef struct {
    int64_t origin_ns; // when the first frame was heard
    int64_t written_frames;
} Pace;

OutputLevel pace_level(Pace *pace, int64_t buffer_frames);
