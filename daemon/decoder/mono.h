// An audio file as 48 kHz mono. Its channels are mixed to the level of the loudest one, and the
// whole is turned down if it would clip. Both ends are faded over 2 ms, so that neither clicks.
// Files that were joined are each treated so, in turn.
//
// The file is read once to learn its length and level, and again to write it, so that a long one
// takes no more memory than a short one.
#pragma once

#include "base/fault.h"
#include "bytes.h"

#include <stdio.h>

// Writes a WAV file that is never empty.
bool mono_write(Bytes file, FILE *wav, Fault *fault);
