// Brings the daemon's alarms into line with the ledger, one call at a time, and saves the ledger.
// Work that finds the daemon unwell is kept and tried again.
//
// What a fresh message asks for is simply done. Otherwise the keeper looks first: it leaves alone
// an alarm that was changed in the room, and never sets a one-off whose time has been.
#pragma once

#include "mqtt/ledger.h"
#include "mqtt/room.h"

#define ALARMS_LEAF "alarms/"
#define LEDGER_LEAF "bridge/ledger"

typedef struct Keeper Keeper;

// `ledger` is borrowed.
Keeper *keeper_new(const Room *room, Ledger *ledger);
// Free the daemon's client first.
void keeper_free(Keeper *keeper);

// PREFIX/TARGET/alarms/ID. The caller frees it.
char *keeper_topic(const Room *room, const Entry *entry, int rank);

// The entry may be freed in a later keeper_step.
void keeper_review(Keeper *keeper, Entry *entry);
// With `unset_only`, just those whose winner the daemon has not taken.
void keeper_review_all(Keeper *keeper, bool unset_only);
// The broker's copy of the ledger is this, which may be NULL.
void keeper_saw_saved(Keeper *keeper, const cJSON *saved);
// Starts the next call, or saves. Gives the time for the next step, or NEVER.
int64_t keeper_step(Keeper *keeper);
