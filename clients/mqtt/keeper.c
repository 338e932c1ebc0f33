#include "mqtt/keeper.h"

#include "base/fields.h"
#include "base/text.h"
#include "mqtt/body.h"
#include "mqtt/note.h"

#include <string.h>

// What changes in an alarm by ringing, or by being switched off for a day.
#define PASSING_FIELDS "state next snoozed_until skipped notice enabled"
// The ledger is saved whole, so not after each message of a burst.
#define SAVE_GAP_NS (200 * NS_PER_MS)

struct Keeper {
    const Room *room;
    Ledger *ledger;
    GQueue queue;
    int64_t retry_ns, save_ns;
    bool unsaved;
    Digest saved; // of the broker's copy
    char *trouble;

    // The call under way.
    Entry *entry;
    int rank;       // of the offer that is being set
    int asked_rank; // of the topic that gets the result
    Digest digest;
};

char *keeper_topic(const Room *room, const Entry *entry, int rank) {
    g_autofree char *leaf = g_strconcat(ALARMS_LEAF, entry->id, NULL);
    return room_topic(room, rank, leaf);
}

static Digest digest_of_json(const cJSON *json) {
    g_autofree char *text = cJSON_PrintUnformatted(json);
    return digest_of(text, strlen(text));
}

static Digest digest_of_alarm(const cJSON *alarm) {
    g_autoptr(cJSON) lasting = cJSON_CreateObject();
    cJSON *field;
    cJSON_ArrayForEach (field, alarm) {
        if (field->string && !text_has_word(PASSING_FIELDS, field->string))
            cJSON_AddItemReferenceToObject(lasting, field->string, field);
    }
    return digest_of_json(lasting);
}

static int64_t now_unix_s(void) {
    return g_get_real_time() / G_USEC_PER_SEC;
}

// A countdown is spent as soon as it starts, and a one-off at its time.
static int64_t spent_unix_s(const cJSON *alarm) {
    bool one_off = fields_has(alarm, "at") && !fields_has(alarm, "days");
    if (!one_off && !fields_has(alarm, "in"))
        return 0;
    const char *next = one_off ? json_get_text(alarm, "next") : NULL;
    g_autoptr(GDateTime) time = next ? g_date_time_new_from_iso8601(next, NULL) : NULL;
    return time ? g_date_time_to_unix(time) : 1;
}

void keeper_review(Keeper *keeper, Entry *entry) {
    if (!entry->queued)
        g_queue_push_tail(&keeper->queue, entry);
    entry->queued = keeper->unsaved = true;
}

void keeper_review_all(Keeper *keeper, bool unset_only) {
    g_autoptr(GList) entries = g_hash_table_get_values(keeper->ledger->entries);
    for (GList *link = entries; link; link = link->next) {
        Entry *entry = link->data;
        int winner = ledger_winner(keeper->ledger, entry);
        if (!unset_only ||
            (winner != NO_RANK && !digest_equal(entry->offers[winner].latest, entry->applied)))
            keeper_review(keeper, entry);
    }
    keeper->retry_ns = 0;
}

static void call(Keeper *keeper, const char *method, GBytes *body, CallDone done) {
    g_autofree char *path = client_path("/v1/alarms/{}", keeper->entry->id);
    Call request = {.method = method, .path = path, .context = keeper};
    if (body) {
        request.bytes = g_bytes_get_data(body, NULL);
        request.size = (int64_t)g_bytes_get_size(body);
    }
    client_start(keeper->room->daemon, &request, done);
}

static void finish(Keeper *keeper) {
    keeper->unsaved = true;
    ledger_tidy(keeper->ledger, g_steal_pointer(&keeper->entry));
}

// Whether the failure was the daemon's and not the alarm's, in which case it is tried again.
static bool put_off(Keeper *keeper, const Reply *reply, const Fault *fault) {
    int status = reply->status;
    if (!fault || status == 400 || status == 404 || status == 409 || status == 413) {
        g_clear_pointer(&keeper->trouble, g_free);
        return false;
    }
    g_autofree char *text = g_strconcat("alarms are waiting: ", fault->detail, NULL);
    if (keeper->asked_rank != NO_RANK && g_strcmp0(text, keeper->trouble)) {
        g_autofree char *topic = keeper_topic(keeper->room, keeper->entry, keeper->asked_rank);
        room_refuse(keeper->room, topic, status, text);
    }
    note_if_new(&keeper->trouble, text);
    keeper->retry_ns = broker_now_ns() + RETRY_NS;
    keeper_review(keeper, g_steal_pointer(&keeper->entry));
    return true;
}

static void report(Keeper *keeper, const Reply *reply, const Fault *fault) {
    int rank = keeper->asked_rank == NO_RANK ? keeper->rank : keeper->asked_rank;
    if (rank == NO_RANK)
        return;
    g_autofree char *topic = keeper_topic(keeper->room, keeper->entry, rank);
    bool fleeting = keeper->asked_rank != NO_RANK && keeper->entry->offers[rank].fleeting;
    room_report_alarm(keeper->room, topic, fleeting, reply, fault);
}

static void on_deleted(void *context, Reply *reply, const Fault *fault) {
    Keeper *keeper = context;
    Entry *entry = keeper->entry;
    if (put_off(keeper, reply, fault)) {
        if (entry->erase_rank == NO_RANK)
            entry->erase_rank = keeper->asked_rank;
        return;
    }
    entry->applied = (Digest){0};
    report(keeper, &(Reply){.status = 204}, NULL);
    if (entry->asked_rank != NO_RANK)
        keeper_review(keeper, entry);
    finish(keeper);
}

static void on_put(void *context, Reply *reply, const Fault *fault) {
    Keeper *keeper = context;
    Entry *entry = keeper->entry;
    Offer *offer = &entry->offers[keeper->rank];
    bool current = digest_equal(offer->latest, keeper->digest);
    if (put_off(keeper, reply, fault)) {
        if (current && entry->asked_rank == NO_RANK)
            entry->asked_rank = keeper->asked_rank;
        return;
    }
    report(keeper, reply, fault);
    if (!fault) {
        entry->applied = keeper->digest;
        entry->made = digest_of_alarm(reply->json);
        entry->source = keeper->rank;
        if (current)
            offer->spent_unix_s = spent_unix_s(reply->json);
    } else if (current && !digest_equal(offer->latest, offer->retained)) {
        // A passing mistake must not go on outranking a good offer.
        offer_replace(offer, NULL);
        offer->latest = entry->source == keeper->rank ? entry->applied : (Digest){0};
    }
    finish(keeper);
}

static void put(Keeper *keeper, int rank) {
    const Offer *offer = &keeper->entry->offers[rank];
    keeper->rank = rank;
    keeper->digest = offer->latest;
    g_autoptr(GBytes) body =
        rank == keeper->asked_rank ? g_bytes_ref(offer->body) : body_as_read_back(offer->body);
    call(keeper, "PUT", body, on_put);
}

static bool can_be_set(const Offer *offer) {
    return offer->body && (!offer->spent_unix_s || now_unix_s() < offer->spent_unix_s);
}

static void retire(Keeper *keeper, const cJSON *alarm) {
    Entry *entry = keeper->entry;
    if (digest_equal(entry->made, digest_of_alarm(alarm))) {
        note("removing the alarm %s, which the broker no longer offers", entry->id);
        keeper->rank = entry->source;
        call(keeper, "DELETE", NULL, on_deleted);
        return;
    }
    note("keeping the alarm %s, which was changed in this room", entry->id);
    entry->applied = (Digest){0};
    finish(keeper);
}

// An offer that was not retained lasts only as long as its alarm.
static void forget_absent(Keeper *keeper, Entry *entry) {
    entry->applied = (Digest){0};
    for (int rank = 0; rank < room_rank_count(keeper->room); rank++)
        if (!digest_is_set(entry->offers[rank].retained))
            offer_replace(&entry->offers[rank], NULL);
}

static bool is_withdrawn(const Entry *entry) {
    return digest_is_set(entry->applied) &&
           (entry->source == NO_RANK || !digest_is_set(entry->offers[entry->source].latest));
}

static void on_looked(void *context, Reply *reply, const Fault *fault) {
    Keeper *keeper = context;
    Entry *entry = keeper->entry;
    if (put_off(keeper, reply, fault))
        return;
    if (entry->queued) { // a message has come meanwhile
        finish(keeper);
        return;
    }
    if (fault)
        forget_absent(keeper, entry);
    int winner = ledger_winner(keeper->ledger, entry);
    const Offer *offer = winner == NO_RANK ? NULL : &entry->offers[winner];
    if (offer && digest_equal(offer->latest, entry->applied)) {
        entry->source = winner;
        finish(keeper);
    } else if (offer && can_be_set(offer)) {
        put(keeper, winner);
    } else if (is_withdrawn(entry)) {
        retire(keeper, reply->json);
    } else {
        finish(keeper);
    }
}

static int take_rank(int *rank) {
    int taken = *rank;
    *rank = NO_RANK;
    return taken;
}

static void start(Keeper *keeper, Entry *entry) {
    keeper->entry = entry;
    keeper->rank = NO_RANK;
    entry->queued = false;
    if ((keeper->asked_rank = take_rank(&entry->erase_rank)) != NO_RANK) {
        call(keeper, "DELETE", NULL, on_deleted);
        return;
    }
    keeper->asked_rank = take_rank(&entry->asked_rank);
    int winner = ledger_winner(keeper->ledger, entry);
    if (keeper->asked_rank == NO_RANK)
        call(keeper, "GET", NULL, on_looked);
    else if (winner != NO_RANK &&
             (winner == keeper->asked_rank ? entry->offers[winner].body != NULL
                                           : can_be_set(&entry->offers[winner])))
        put(keeper, winner);
    else
        call(keeper, "DELETE", NULL, on_deleted);
}

void keeper_saw_saved(Keeper *keeper, const cJSON *saved) {
    g_autoptr(Ledger) blank = ledger_new(keeper->ledger->targets);
    g_autoptr(cJSON) nothing = ledger_write(blank);
    keeper->saved = digest_of_json(saved ? saved : nothing);
    keeper->unsaved = true;
}

static void save(Keeper *keeper) {
    g_autoptr(cJSON) json = ledger_write(keeper->ledger);
    Digest digest = digest_of_json(json);
    keeper->unsaved = false;
    if (digest_equal(digest, keeper->saved))
        return;
    keeper->saved = digest;
    keeper->save_ns = broker_now_ns() + SAVE_GAP_NS;
    room_publish(keeper->room, LEDGER_LEAF, json, true);
}

int64_t keeper_step(Keeper *keeper) {
    if (keeper->entry)
        return NEVER;
    int64_t now_ns = broker_now_ns();
    if (keeper->queue.length && now_ns >= keeper->retry_ns) {
        start(keeper, g_queue_pop_head(&keeper->queue));
        return NEVER;
    }
    if (keeper->unsaved && now_ns >= keeper->save_ns)
        save(keeper);
    return MIN(keeper->queue.length ? keeper->retry_ns : NEVER,
               keeper->unsaved ? keeper->save_ns : NEVER);
}

Keeper *keeper_new(const Room *room, Ledger *ledger) {
    Keeper *keeper = g_new(Keeper, 1);
    *keeper = (Keeper){.room = room, .ledger = ledger};
    return keeper;
}

void keeper_free(Keeper *keeper) {
    if (keeper->unsaved)
        save(keeper);
    g_queue_clear(&keeper->queue);
    g_free(keeper->trouble);
    g_free(keeper);
}
