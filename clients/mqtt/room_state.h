// What the broker retains about this room: its availability, its state and its discovery messages.
// They are read from the daemon when an event may have changed them, and published if it did.
// The room is online only while the daemon answers.
#pragma once

#include "mqtt/room.h"

typedef struct RoomState RoomState;

RoomState *room_state_new(const Room *room);
void room_state_free(RoomState *state);

// The daemon's event stream has opened (`fault` is NULL) or is broken.
void room_state_link(RoomState *state, const Fault *fault);
void room_state_event(RoomState *state, const char *type);
// Publishes everything afresh.
void room_state_announce(RoomState *state);
// Publishes nothing from a new connection until the room is ready for it; then announces.
void room_state_hold(RoomState *state);
void room_state_release(RoomState *state);
// Retries what has failed, if that is due. Gives the time for the next call, or NEVER.
int64_t room_state_step(RoomState *state);
