#include "mqtt/alarm_sync.h"

#include "base/fields.h"
#include "base/text.h"
#include "client/log.h"
#include "mqtt/body.h"

// What changes in an alarm by ringing, or by being switched off for a day; and the summary,
// whose wording may change from one version to the next.
#define PASSING_FIELDS "state next snoozed_until skipped notice enabled summary"
// The records are saved whole, so not after each message of a burst.
#define SAVE_GAP_NS (200 * NS_PER_MS)

struct AlarmSync {
    const Room *room;
    Records *records;
    GQueue queue;
    int64_t retry_ns, save_ns;
    bool unsaved;
    Digest saved; // of the broker's copy
    char *trouble;

    // The call under way.
    Record *record;
    int rank;       // of the offer that is being set
    int asked_rank; // of the topic that gets the result
    Digest digest;
};

char *sync_topic(const Room *room, const Record *record, int rank) {
    g_autofree char *leaf = g_strconcat(ALARMS_LEAF, record->id, NULL);
    return room_topic(room, rank, leaf);
}

static Digest digest_of_json(const cJSON *json) {
    g_autoptr(GBytes) text = body_print(json);
    return digest_of(text);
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

// A countdown is spent as soon as it starts, and a one-off at its time.
static int64_t spent_unix_s(const cJSON *alarm) {
    bool one_off = fields_has(alarm, "at") && !fields_has(alarm, "days");
    if (!one_off && !fields_has(alarm, "in"))
        return 0;
    const char *next = one_off ? json_get_text(alarm, "next") : NULL;
    g_autoptr(GDateTime) time = next ? g_date_time_new_from_iso8601(next, NULL) : NULL;
    return time ? g_date_time_to_unix(time) : 1;
}

void sync_review(AlarmSync *sync, Record *record) {
    if (!record->queued)
        g_queue_push_tail(&sync->queue, record);
    record->queued = sync->unsaved = true;
}

void sync_review_all(AlarmSync *sync, bool unset_only) {
    for (GList *link = sync->records->all.head; link; link = link->next) {
        Record *record = link->data;
        int winner = records_winner(sync->records, record);
        if (!unset_only ||
            (winner != NO_RANK && !digest_equal(record->offers[winner].latest, record->applied)))
            sync_review(sync, record);
    }
    sync->retry_ns = 0;
}

static void call(AlarmSync *sync, const char *method, GBytes *body, CallDone done) {
    g_autofree char *path = client_path("/v1/alarms/{}", sync->record->id);
    Call request = {.method = method, .path = path, .context = sync};
    if (body) {
        request.bytes = g_bytes_get_data(body, NULL);
        request.size = (int64_t)g_bytes_get_size(body);
    }
    client_start(sync->room->daemon, &request, done);
}

static void finish(AlarmSync *sync) {
    sync->unsaved = true;
    records_tidy(sync->records, g_steal_pointer(&sync->record));
}

// Whether the failure was the daemon's and not the alarm's, in which case it is tried again.
static bool retry_later(AlarmSync *sync, const Reply *reply, const Fault *fault) {
    int status = reply->status;
    if (!fault || status == 400 || status == 404 || status == 409 || status == 413) {
        g_clear_pointer(&sync->trouble, g_free);
        return false;
    }
    g_autofree char *text = g_strconcat("alarms are waiting: ", fault->detail, NULL);
    if (sync->asked_rank != NO_RANK && g_strcmp0(text, sync->trouble)) {
        g_autofree char *topic = sync_topic(sync->room, sync->record, sync->asked_rank);
        room_refuse(sync->room, topic, status, text);
    }
    log_if_new(&sync->trouble, text);
    sync->retry_ns = bridge_now_ns() + RETRY_NS;
    sync_review(sync, g_steal_pointer(&sync->record));
    return true;
}

static void report(AlarmSync *sync, const Reply *reply, const Fault *fault) {
    int rank = sync->asked_rank == NO_RANK ? sync->rank : sync->asked_rank;
    if (rank == NO_RANK)
        return;
    g_autofree char *topic = sync_topic(sync->room, sync->record, rank);
    bool unretained = sync->asked_rank != NO_RANK && sync->record->offers[rank].unretained;
    room_report_alarm(sync->room, topic, unretained, reply, fault);
}

static void on_deleted(void *context, Reply *reply, const Fault *fault) {
    AlarmSync *sync = context;
    Record *record = sync->record;
    if (retry_later(sync, reply, fault)) {
        if (record->erase_rank == NO_RANK)
            record->erase_rank = sync->asked_rank;
        return;
    }
    record->applied = (Digest){0};
    report(sync, &(Reply){.status = 204}, NULL);
    if (record->asked_rank != NO_RANK)
        sync_review(sync, record);
    finish(sync);
}

static void on_put(void *context, Reply *reply, const Fault *fault) {
    AlarmSync *sync = context;
    Record *record = sync->record;
    Offer *offer = &record->offers[sync->rank];
    bool current = digest_equal(offer->latest, sync->digest);
    if (retry_later(sync, reply, fault)) {
        if (current && record->asked_rank == NO_RANK)
            record->asked_rank = sync->asked_rank;
        return;
    }
    report(sync, reply, fault);
    if (!fault) {
        record->applied = sync->digest;
        record->made = digest_of_alarm(reply->json);
        record->source = sync->rank;
        if (current)
            offer->spent_unix_s = spent_unix_s(reply->json);
    } else if (current && !digest_equal(offer->latest, offer->retained)) {
        // A passing mistake must not go on outranking a good offer.
        offer_replace(offer, NULL);
        offer->latest = record->source == sync->rank ? record->applied : (Digest){0};
    }
    finish(sync);
}

static void put(AlarmSync *sync, int rank) {
    const Offer *offer = &sync->record->offers[rank];
    sync->rank = rank;
    sync->digest = offer->latest;
    g_autoptr(GBytes) body =
        rank == sync->asked_rank ? g_bytes_ref(offer->body) : body_as_read_back(offer->body);
    call(sync, "PUT", body, on_put);
}

static bool can_be_set(const Offer *offer) {
    return offer->body &&
           (!offer->spent_unix_s || g_get_real_time() / G_USEC_PER_SEC < offer->spent_unix_s);
}

static void retire(AlarmSync *sync, const cJSON *alarm) {
    Record *record = sync->record;
    if (digest_equal(record->made, digest_of_alarm(alarm))) {
        log_line("removing the alarm %s, which the broker no longer offers", record->id);
        sync->rank = record->source;
        call(sync, "DELETE", NULL, on_deleted);
        return;
    }
    log_line("keeping the alarm %s, which was changed in this room", record->id);
    record->applied = (Digest){0};
    finish(sync);
}

// An offer that was not retained lasts only as long as its alarm.
static void forget_absent(AlarmSync *sync, Record *record) {
    record->applied = (Digest){0};
    for (int rank = 0; rank < sync->room->ranks; rank++)
        if (!digest_is_set(record->offers[rank].retained))
            offer_replace(&record->offers[rank], NULL);
}

static bool is_withdrawn(const Record *record) {
    return digest_is_set(record->applied) &&
           (record->source == NO_RANK || !digest_is_set(record->offers[record->source].latest));
}

static void on_looked(void *context, Reply *reply, const Fault *fault) {
    AlarmSync *sync = context;
    Record *record = sync->record;
    if (retry_later(sync, reply, fault))
        return;
    if (record->queued) { // a message has come meanwhile
        finish(sync);
        return;
    }
    if (fault)
        forget_absent(sync, record);
    int winner = records_winner(sync->records, record);
    const Offer *offer = winner == NO_RANK ? NULL : &record->offers[winner];
    if (offer && digest_equal(offer->latest, record->applied)) {
        record->source = winner;
        finish(sync);
    } else if (offer && can_be_set(offer)) {
        put(sync, winner);
    } else if (is_withdrawn(record)) {
        retire(sync, reply->json);
    } else {
        finish(sync);
    }
}

static void start(AlarmSync *sync, Record *record) {
    sync->record = record;
    sync->rank = NO_RANK;
    record->queued = false;
    sync->asked_rank = record->erase_rank;
    record->erase_rank = NO_RANK;
    if (sync->asked_rank != NO_RANK) {
        call(sync, "DELETE", NULL, on_deleted);
        return;
    }
    sync->asked_rank = record->asked_rank;
    record->asked_rank = NO_RANK;
    int winner = records_winner(sync->records, record);
    if (sync->asked_rank == NO_RANK)
        call(sync, "GET", NULL, on_looked);
    else if (winner != NO_RANK &&
             (winner == sync->asked_rank ? record->offers[winner].body != NULL
                                         : can_be_set(&record->offers[winner])))
        put(sync, winner);
    else
        call(sync, "DELETE", NULL, on_deleted);
}

void sync_saw_saved(AlarmSync *sync, const cJSON *saved) {
    g_autoptr(Records) blank = records_new(sync->records->targets);
    g_autoptr(cJSON) nothing = records_write(blank);
    sync->saved = digest_of_json(saved ? saved : nothing);
    sync->unsaved = true;
}

static void save(AlarmSync *sync) {
    g_autoptr(cJSON) json = records_write(sync->records);
    Digest digest = digest_of_json(json);
    sync->unsaved = false;
    if (digest_equal(digest, sync->saved))
        return;
    sync->saved = digest;
    sync->save_ns = bridge_now_ns() + SAVE_GAP_NS;
    room_publish(sync->room, RECORDS_LEAF, json, true);
}

int64_t sync_step(AlarmSync *sync) {
    if (sync->record)
        return NEVER;
    int64_t now_ns = bridge_now_ns();
    if (sync->queue.length && now_ns >= sync->retry_ns) {
        start(sync, g_queue_pop_head(&sync->queue));
        return NEVER;
    }
    if (sync->unsaved && now_ns >= sync->save_ns)
        save(sync);
    return MIN(sync->queue.length ? sync->retry_ns : NEVER, sync->unsaved ? sync->save_ns : NEVER);
}

AlarmSync *sync_new(const Room *room, Records *records) {
    AlarmSync *sync = g_new(AlarmSync, 1);
    *sync = (AlarmSync){.room = room, .records = records};
    return sync;
}

void sync_free(AlarmSync *sync) {
    if (sync->unsaved)
        save(sync);
    g_queue_clear(&sync->queue);
    g_free(sync->trouble);
    g_free(sync);
}
