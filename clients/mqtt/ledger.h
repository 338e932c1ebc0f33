// What the bridge knows of each alarm that came through the broker. The same id may be offered
// under several targets; the lowest rank wins, whatever the order in which they came.
//
// The ledger is saved as a retained message, without the bodies. Being in the broker, it is lost
// whenever the alarms are, so an alarm that is gone while the ledger lists it was truly removed.
#pragma once

#include "base/json.h"

enum { LEDGER_MAX = 10000, NO_RANK = -1 };

// Empty stands for none.
typedef struct {
    char hex[17];
} Digest;

typedef struct {
    Digest latest;        // of the last message on its topic
    Digest retained;      // of the one that the broker holds
    GBytes *body;         // of `latest`; NULL if that came before the bridge started
    int64_t spent_unix_s; // from then on, setting it again would ring it a second time; or 0
    bool missing;         // retained, yet not met in the listing under way
    bool fleeting;        // the last fresh message was not retained; not saved
} Offer;

typedef struct {
    char *id;
    Digest applied; // of the body that the daemon last took
    Digest made;    // of the alarm that it made of it
    int source;     // that body's rank; NO_RANK if the room has since left the group

    // Work to do; not saved.
    bool queued;
    int erase_rank; // a removal came on this target, or NO_RANK
    int asked_rank; // a message on this target calls for the winner to be set, or NO_RANK
    Offer offers[]; // by rank
} Entry;

typedef struct {
    const GPtrArray *targets;
    GHashTable *entries; // by id
} Ledger;

Digest digest_of(const void *bytes, size_t size);
bool digest_is_set(Digest digest);
bool digest_equal(Digest a, Digest b);

// `targets` is borrowed.
Ledger *ledger_new(const GPtrArray *targets);
void ledger_free(Ledger *ledger);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Ledger, ledger_free)

// Finds or adds; NULL if the ledger is full.
Entry *ledger_entry(Ledger *ledger, const char *id);
// The lowest rank that has an offer, or NO_RANK.
int ledger_winner(const Ledger *ledger, const Entry *entry);
// Frees an entry that has nothing left to remember or to do.
void ledger_tidy(Ledger *ledger, Entry *entry);
// `body` may be NULL, which withdraws the offer.
void offer_replace(Offer *offer, GBytes *body);

// The caller frees it.
cJSON *ledger_write(const Ledger *ledger);
// Adds what it can make sense of, for ids that it does not yet have.
void ledger_read(Ledger *ledger, const cJSON *json);
// Whether a saved ledger shows that the broker has retained this offer.
bool ledger_witnessed(const Ledger *saved, const char *id, int rank);
