// An audio file on its way to becoming a recording. Files are decoded one at a time, which bounds
// the memory that it takes.
#pragma once

#include "sounds/recording_file.h"

typedef struct Decoding Decoding;

// Gets a sealed file, which is removed unless it takes a reference; or else NULL and a fault.
typedef void (*DecodingEnded)(void *context, RecordingFile *file, const Fault *fault);

// Keeps its own copy of `fd`, and empties that file. Calls `ended` later, from the loop, and then
// frees itself.
Decoding *decoding_start(const RecordingFolder *folder, int fd, DecodingEnded ended, void *context,
                         Fault *fault);
// `ended` is then not called.
void decoding_cancel(Decoding *decoding);
