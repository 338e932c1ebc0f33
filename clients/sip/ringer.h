// Has the daemon ring for each call. Each has a playback of its own, so the daemon's queue makes
// two calls take turns, and its history has both.
//
// A phone must ring: a field that the daemon refuses is left out, and a daemon that is down or has
// restarted is asked again for as long as the call lasts.
#pragma once

#include "sip/caller.h"
#include "sip/config.h"

typedef struct Ringer Ringer;

// It follows the daemon's events.
Ringer *ringer_new(const Config *config, Bridge *bridge);
// Silences the calls that still ring, and waits a second at most for that.
void ringer_free(Ringer *ringer);

void ringer_start(Ringer *ringer, uint64_t call, const Caller *caller);
void ringer_stop(Ringer *ringer, uint64_t call, const char *reason);
// Gives the time by which to call it again.
int64_t ringer_step(Ringer *ringer);
