// An audio file as 48 kHz mono. Its channels are mixed to the level of the loudest one, and the
// whole is turned down if it would clip. Both ends are faded over 2 ms, so that neither clicks.
#pragma once

#include "container.h"

// An array of int16_t, never empty, which the caller frees.
GArray *mono_decode(Bytes file, Fault *fault);
