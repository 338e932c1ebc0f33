// The frames of an MP3 file, as far as they tell where it ends and another begins.
#pragma once

#include "bytes.h"

typedef struct {
    size_t size;           // 0 if no whole frame starts here
    unsigned layout;       // the same for frames of one rate and number of channels
    bool is_summary;       // it holds no sound, but an encoder's account of the frames that follow
    int64_t stated_frames; // by that account, or 0
} MpegFrame;

MpegFrame mpeg_frame(Bytes at);
// Whether several frames follow each other here, which other bytes do not do by chance.
bool mpeg_starts(Bytes at);
