// Runs chime-decode, which turns an audio file into a WAV file of 48 kHz mono PCM.
#pragma once

#include "base/fault.h"

// Blocks until the decoder has ended, its time is up or `cancel_fd` is readable, so it is not for
// the loop's thread. On failure the output may hold anything.
bool decoder_run(int input_fd, int output_fd, int cancel_fd, Fault *fault);
