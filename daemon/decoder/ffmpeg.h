// ffmpeg's program, decoding the file that is our standard input into a pipe.
//
// It is told the format, so it never takes a file for a playlist, which could name other files or
// addresses; and it may use no network protocol. It inherits our limits, and ends when we do.
// A fault's detail is a clause to follow "this is an AAC file, ".
#pragma once

#include "base/fault.h"

// Starts as zeros.
typedef struct {
    GPid pid;   // 0 once it has ended
    int output; // an AU file of floats, in the file's own rate and channels
    int log;
} Ffmpeg;

bool ffmpeg_start(Ffmpeg *ffmpeg, const char *demuxer, Fault *fault);
// Once nothing more is wanted of the output: whether the whole file was decoded.
bool ffmpeg_finish(Ffmpeg *ffmpeg, Fault *fault);
void ffmpeg_clear(Ffmpeg *ffmpeg);
