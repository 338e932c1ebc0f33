#include "mqtt/alarms.h"

#include "base/text.h"
#include "mqtt/body.h"
#include "mqtt/keeper.h"

#include <string.h>

typedef enum { LISTING, CONFIRMING, FOLLOWING } Phase;

struct Alarms {
    const Room *room;
    Ledger *ledger;
    Keeper *keeper;
    Phase phase;
    bool recalled;    // the saved ledger has been read, which is done once
    cJSON *saved;     // the ledger as this listing brought it, or NULL
    GArray *held;     // Message: those of the listing, which wait for that ledger
    GPtrArray *asked; // the topics being confirmed
};

static void message_clear(void *pointer) {
    Message *message = pointer;
    g_free((char *)message->topic);
    g_bytes_unref(message->body);
}

static void take_replayed(Offer *offer, GBytes *body) {
    Digest digest = digest_of(g_bytes_get_data(body, NULL), g_bytes_get_size(body));
    // If it is the one seen before, a later message that was not retained still stands.
    if (!digest_equal(digest, offer->retained) || digest_equal(digest, offer->latest))
        offer_replace(offer, body);
    offer->retained = digest;
}

static void take_fresh(Alarms *alarms, Entry *entry, int rank, const Message *message) {
    Offer *offer = &entry->offers[rank];
    bool removes = !g_bytes_get_size(message->body);
    offer_replace(offer, removes ? NULL : message->body);
    offer->fleeting = message->fleeting;
    if (message->retained)
        offer->retained = offer->latest;
    int winner = ledger_winner(alarms->ledger, entry);
    if (winner != NO_RANK && winner < rank) {
        g_autofree char *winning = keeper_topic(alarms->room, entry, winner);
        room_pass(alarms->room, message->topic, message->fleeting, "overridden_by", winning);
    } else if (winner == NO_RANK) {
        entry->erase_rank = rank;
        entry->asked_rank = NO_RANK;
    } else {
        entry->asked_rank = rank;
    }
}

static void take(Alarms *alarms, const Message *message) {
    int rank = 0;
    const char *id = room_leaf(alarms->room, message->topic, &rank) + strlen(ALARMS_LEAF);
    Fault fault;
    if (!text_check_name("alarm", id, &fault)) {
        room_refuse(alarms->room, message->topic, 400, fault.detail);
        return;
    }
    Entry *entry = ledger_entry(alarms->ledger, id);
    if (!entry) {
        room_refuse(alarms->room, message->topic, 409, "the limit of 10,000 alarms is reached");
        return;
    }
    entry->offers[rank].missing &= !message->retained;
    bool admitted = room_admit(alarms->room, message);
    if (admitted && message->replayed)
        take_replayed(&entry->offers[rank], message->body);
    else if (admitted)
        take_fresh(alarms, entry, rank, message);
    keeper_review(alarms->keeper, entry);
}

bool alarms_take(Alarms *alarms, int rank, const char *leaf, const Message *message) {
    if (rank == OWN_RANK && g_str_equal(leaf, LEDGER_LEAF)) {
        Fault ignored;
        if (alarms->phase == LISTING && !alarms->saved)
            alarms->saved = body_parse(message->body, &ignored);
        return true;
    }
    if (!g_str_has_prefix(leaf, ALARMS_LEAF))
        return false;
    if (alarms->phase != LISTING) {
        take(alarms, message);
        return true;
    }
    Message copy = *message;
    copy.topic = g_strdup(message->topic);
    g_bytes_ref(copy.body);
    g_array_append_val(alarms->held, copy);
    return true;
}

static void each_offer(Alarms *alarms, void (*visit)(Alarms *, Entry *, int rank, const Ledger *),
                       const Ledger *witness) {
    g_autoptr(GList) entries = g_hash_table_get_values(alarms->ledger->entries);
    for (GList *link = entries; link; link = link->next)
        for (int rank = 0; rank < room_rank_count(alarms->room); rank++)
            visit(alarms, link->data, rank, witness);
}

static void expect(Alarms *alarms G_GNUC_UNUSED, Entry *entry, int rank,
                   const Ledger *witness G_GNUC_UNUSED) {
    entry->offers[rank].missing = digest_is_set(entry->offers[rank].retained);
}

static void ask_again(Alarms *alarms, Entry *entry, int rank, const Ledger *witness) {
    Offer *offer = &entry->offers[rank];
    if (!offer->missing)
        return;
    if (!ledger_witnessed(witness, entry->id, rank)) {
        // The broker has lost its memory. The alarm stays, as one that was never retained does.
        offer->retained = (Digest){0};
        offer->missing = false;
        return;
    }
    char *topic = keeper_topic(alarms->room, entry, rank);
    broker_subscribe(alarms->room->broker, topic, true);
    g_ptr_array_add(alarms->asked, topic);
}

static void withdraw(Alarms *alarms G_GNUC_UNUSED, Entry *entry, int rank,
                     const Ledger *witness G_GNUC_UNUSED) {
    Offer *offer = &entry->offers[rank];
    if (!offer->missing)
        return;
    offer_replace(offer, NULL);
    *offer = (Offer){0};
}

static void compare_listing(Alarms *alarms, bool refused) {
    g_autoptr(cJSON) saved = g_steal_pointer(&alarms->saved);
    g_autoptr(Ledger) witness = ledger_new(alarms->ledger->targets);
    ledger_read(witness, saved);
    if (!alarms->recalled)
        ledger_read(alarms->ledger, saved);
    alarms->recalled = true;
    keeper_saw_saved(alarms->keeper, saved);

    each_offer(alarms, expect, NULL);
    for (guint i = 0; i < alarms->held->len; i++)
        take(alarms, &g_array_index(alarms->held, Message, i));
    g_array_set_size(alarms->held, 0);
    if (!refused)
        each_offer(alarms, ask_again, witness);
}

bool alarms_listed(Alarms *alarms, bool refused) {
    if (alarms->phase == LISTING) {
        compare_listing(alarms, refused);
        alarms->phase = CONFIRMING;
        if (alarms->asked->len)
            return false;
    }
    if (!refused)
        each_offer(alarms, withdraw, NULL);
    for (guint i = 0; i < alarms->asked->len; i++)
        broker_unsubscribe(alarms->room->broker, alarms->asked->pdata[i]);
    alarms->phase = FOLLOWING;
    keeper_review_all(alarms->keeper, false);
    return true;
}

void alarms_subscribe(Alarms *alarms) {
    const Room *room = alarms->room;
    alarms->phase = LISTING;
    g_clear_pointer(&alarms->saved, cJSON_Delete);
    g_array_set_size(alarms->held, 0);
    g_ptr_array_set_size(alarms->asked, 0);
    g_autofree char *ledger = room_topic(room, OWN_RANK, LEDGER_LEAF);
    broker_subscribe(room->broker, ledger, true);
    for (int rank = 0; rank < room_rank_count(room); rank++) {
        g_autofree char *filter = room_topic(room, rank, ALARMS_LEAF "+/#");
        broker_subscribe(room->broker, filter, true);
    }
}

void alarms_link(Alarms *alarms) {
    keeper_review_all(alarms->keeper, false);
}

void alarms_event(Alarms *alarms, const char *type) {
    if (g_str_has_prefix(type, "sound.") || g_str_has_prefix(type, "calendar."))
        keeper_review_all(alarms->keeper, true);
}

int64_t alarms_step(Alarms *alarms) {
    return alarms->phase == FOLLOWING ? keeper_step(alarms->keeper) : NEVER;
}

Alarms *alarms_new(const Room *room) {
    Alarms *alarms = g_new(Alarms, 1);
    *alarms = (Alarms){.room = room,
                       .ledger = ledger_new(room->config->targets),
                       .held = g_array_new(false, false, sizeof(Message)),
                       .asked = g_ptr_array_new_with_free_func(g_free)};
    alarms->keeper = keeper_new(room, alarms->ledger);
    g_array_set_clear_func(alarms->held, message_clear);
    return alarms;
}

void alarms_free(Alarms *alarms) {
    keeper_free(alarms->keeper);
    ledger_free(alarms->ledger);
    cJSON_Delete(alarms->saved);
    g_array_unref(alarms->held);
    g_ptr_array_unref(alarms->asked);
    g_free(alarms);
}
