// Runs a speech engine: text on its standard input, WAV on its standard output, and no shell.
#pragma once

#include "base/fault.h"
#include "synth/recording.h"

// The arguments for `command` (NULL for espeak-ng), with `lang` (NULL for en-us) in the place of
// {lang}. Fails if there is no such program. The caller frees them.
GStrv speech_engine_command(const char *command, const char *lang, Fault *fault);
// Blocks until it has ended, the monotonic deadline has passed or `cancel_fd` is readable.
Recording *speech_engine_run(GStrv command, const char *text, int64_t deadline_ns, int cancel_fd,
                             Fault *fault);
