// Turns messages on PREFIX/TARGET/alarms/ID into entries of the ledger, for the keeper to act on.
//
// After each connection nothing is done until the broker has listed all that it retains. A cleared
// message is never delivered, so one that is absent is asked for by name, in case the listing was
// cut short, and only then taken as removed.
#pragma once

#include "mqtt/room.h"

typedef struct Alarms Alarms;

Alarms *alarms_new(const Room *room);
// Saves the ledger. Free the daemon's client first, and the broker afterwards.
void alarms_free(Alarms *alarms);

void alarms_subscribe(Alarms *alarms);
// Returns whether the message was for this part.
bool alarms_take(Alarms *alarms, int rank, const char *leaf, const Message *message);
// As the broker's hook. Returns whether catching up needs no further listing.
bool alarms_listed(Alarms *alarms, bool refused);

// The daemon is back, or one of its events may let it take an alarm that it refused.
void alarms_link(Alarms *alarms);
void alarms_event(Alarms *alarms, const char *type);
// Gives the time for the next call, or NEVER.
int64_t alarms_step(Alarms *alarms);
