#include "mqtt/alarm_records.h"

#include "base/text.h"

#include <string.h>

Digest digest_of(GBytes *bytes) {
    g_autofree char *hex = g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, bytes);
    Digest digest;
    g_strlcpy(digest.hex, hex, sizeof digest.hex);
    return digest;
}

bool digest_is_set(Digest digest) {
    return *digest.hex;
}

bool digest_equal(Digest a, Digest b) {
    return g_str_equal(a.hex, b.hex);
}

static void record_free(Records *records, Record *record) {
    g_hash_table_remove(records->by_id, record->id);
    g_queue_unlink(&records->all, &record->link);
    for (int rank = 0; rank < records->ranks; rank++)
        g_bytes_unref(record->offers[rank].body);
    g_free(record->id);
    g_free(record);
}

Records *records_new(const GPtrArray *targets) {
    Records records = {targets, (int)targets->len,
                       .by_id = g_hash_table_new(g_str_hash, g_str_equal)};
    return g_memdup2(&records, sizeof records);
}

void records_free(Records *records) {
    while (records->all.head)
        record_free(records, records->all.head->data);
    g_hash_table_unref(records->by_id);
    g_free(records);
}

Record *records_find_or_add(Records *records, const char *id) {
    Record *record = g_hash_table_lookup(records->by_id, id);
    if (record || g_hash_table_size(records->by_id) >= RECORDS_MAX)
        return record;
    record = g_malloc0(sizeof *record + records->targets->len * sizeof(Offer));
    record->id = g_strdup(id);
    record->source = record->erase_rank = record->asked_rank = NO_RANK;
    record->link.data = record;
    g_queue_push_tail_link(&records->all, &record->link);
    g_hash_table_insert(records->by_id, record->id, record);
    return record;
}

int records_winner(const Records *records, const Record *record) {
    for (int rank = 0; rank < records->ranks; rank++)
        if (digest_is_set(record->offers[rank].latest))
            return rank;
    return NO_RANK;
}

static bool offer_is_blank(const Offer *offer) {
    return !digest_is_set(offer->latest) && !digest_is_set(offer->retained);
}

void records_tidy(Records *records, Record *record) {
    bool blank = !record->queued && !digest_is_set(record->applied);
    for (int rank = 0; rank < records->ranks; rank++)
        blank &= offer_is_blank(&record->offers[rank]);
    if (blank)
        record_free(records, record);
}

void offer_replace(Offer *offer, GBytes *body) {
    Digest digest = body ? digest_of(body) : (Digest){0};
    if (!digest_equal(digest, offer->latest))
        offer->spent_unix_s = 0;
    offer->latest = digest;
    g_bytes_unref(offer->body);
    offer->body = body ? g_bytes_ref(body) : NULL;
}

static void write_record(const Records *records, const Record *record, cJSON *json) {
    json_add_text(json, "id", record->id);
    json_add_text(json, "applied", record->applied.hex);
    json_add_text(json, "made", record->made.hex);
    json_add_text(json, "source",
                  record->source == NO_RANK ? NULL : records->targets->pdata[record->source]);
    cJSON *offers = cJSON_AddObjectToObject(json, "offers");
    for (int rank = 0; rank < records->ranks; rank++) {
        const Offer *offer = &record->offers[rank];
        if (offer_is_blank(offer))
            continue;
        cJSON *written = cJSON_AddObjectToObject(offers, records->targets->pdata[rank]);
        json_add_text(written, "latest", offer->latest.hex);
        json_add_text(written, "retained", offer->retained.hex);
        if (offer->spent_unix_s)
            cJSON_AddNumberToObject(written, "spent_unix_s", (double)offer->spent_unix_s);
    }
}

cJSON *records_write(const Records *records) {
    cJSON *json = cJSON_CreateObject();
    cJSON *alarms = cJSON_AddArrayToObject(json, "alarms");
    for (GList *link = records->all.head; link; link = link->next)
        write_record(records, link->data, json_append_object(alarms));
    return json;
}

static Digest read_digest(const cJSON *json, const char *name) {
    const char *hex = json_get_text(json, name);
    Digest digest = {0};
    if (hex && g_str_is_ascii(hex))
        g_strlcpy(digest.hex, hex, sizeof digest.hex);
    return digest;
}

static void read_record(const Records *records, Record *record, const cJSON *json) {
    record->applied = read_digest(json, "applied");
    record->made = read_digest(json, "made");
    for (int rank = 0; rank < records->ranks; rank++) {
        const char *target = records->targets->pdata[rank];
        if (!g_strcmp0(json_get_text(json, "source"), target))
            record->source = rank;
        const cJSON *offer = json_get(json_get(json, "offers"), target);
        double spent_s = cJSON_GetNumberValue(json_get(offer, "spent_unix_s"));
        record->offers[rank] = (Offer){
            .latest = read_digest(offer, "latest"),
            .retained = read_digest(offer, "retained"),
            .spent_unix_s = spent_s > 0 && spent_s < 1e15 ? (int64_t)spent_s : 0,
        };
    }
}

void records_read(Records *records, const cJSON *json) {
    const cJSON *alarms = json_get(json, "alarms"), *saved;
    cJSON_ArrayForEach (saved, alarms) {
        const char *id = json_get_text(saved, "id");
        Fault ignored;
        if (!id || !text_check_name("alarm", id, &ignored) ||
            g_hash_table_contains(records->by_id, id))
            continue;
        Record *record = records_find_or_add(records, id);
        if (record)
            read_record(records, record, saved);
    }
}

bool records_show_retained(const Records *saved, const char *id, int rank) {
    const Record *record = g_hash_table_lookup(saved->by_id, id);
    return record && digest_is_set(record->offers[rank].retained);
}
