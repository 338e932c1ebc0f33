// What the broker retains about this room: its availability, its state and its discovery messages.
// They are read from the daemon when an event may have changed them, and published if it did.
// The room is online only while the daemon answers.
#pragma once

#include "mqtt/room.h"

typedef struct Presence Presence;

Presence *presence_new(const Room *room);
// Free the daemon's client first.
void presence_free(Presence *presence);

// The daemon's event stream has opened (`fault` is NULL) or is broken.
void presence_link(Presence *presence, const Fault *fault);
void presence_event(Presence *presence, const char *type);
// Publishes everything afresh.
void presence_announce(Presence *presence);
// Publishes nothing from a new connection until the room is ready for it; then announces.
void presence_hold(Presence *presence);
void presence_release(Presence *presence);
// Retries what has failed, if that is due. Gives the time for the next call, or NEVER.
int64_t presence_step(Presence *presence);
