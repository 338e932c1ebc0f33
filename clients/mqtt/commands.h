// Commands, passed to the daemon one at a time and in order. A command is for now or never: one
// that is retained, or that may be more than 10 seconds old when its turn comes, is not passed on.
#pragma once

#include "mqtt/room.h"

typedef struct Commands Commands;

Commands *commands_new(const Room *room);
void commands_free(Commands *commands);

// For a message on PREFIX/TARGET/name.
void commands_take(Commands *commands, int rank, const char *name, const Message *message);
// A playback may have ended.
void commands_review_waits(Commands *commands);
// The daemon has gone, and its playbacks with it.
void commands_fail_waits(Commands *commands, const Fault *fault);
