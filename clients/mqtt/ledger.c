#include "mqtt/ledger.h"

#include "base/text.h"

#include <string.h>

Digest digest_of(const void *bytes, size_t size) {
    g_autofree char *hex = g_compute_checksum_for_data(G_CHECKSUM_SHA256, bytes, size);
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

static int rank_count(const Ledger *ledger) {
    return (int)ledger->targets->len;
}

static void entry_free(const Ledger *ledger, Entry *entry) {
    for (int rank = 0; rank < rank_count(ledger); rank++)
        g_bytes_unref(entry->offers[rank].body);
    g_free(entry->id);
    g_free(entry);
}

Ledger *ledger_new(const GPtrArray *targets) {
    Ledger ledger = {targets, g_hash_table_new(g_str_hash, g_str_equal)};
    return g_memdup2(&ledger, sizeof ledger);
}

void ledger_free(Ledger *ledger) {
    g_autoptr(GList) entries = g_hash_table_get_values(ledger->entries);
    for (GList *link = entries; link; link = link->next)
        entry_free(ledger, link->data);
    g_hash_table_unref(ledger->entries);
    g_free(ledger);
}

Entry *ledger_entry(Ledger *ledger, const char *id) {
    Entry *entry = g_hash_table_lookup(ledger->entries, id);
    if (entry || g_hash_table_size(ledger->entries) >= LEDGER_MAX)
        return entry;
    entry = g_malloc0(sizeof *entry + ledger->targets->len * sizeof(Offer));
    entry->id = g_strdup(id);
    entry->source = entry->erase_rank = entry->asked_rank = NO_RANK;
    g_hash_table_insert(ledger->entries, entry->id, entry);
    return entry;
}

int ledger_winner(const Ledger *ledger, const Entry *entry) {
    for (int rank = 0; rank < rank_count(ledger); rank++)
        if (digest_is_set(entry->offers[rank].latest))
            return rank;
    return NO_RANK;
}

static bool offer_is_blank(const Offer *offer) {
    return !digest_is_set(offer->latest) && !digest_is_set(offer->retained);
}

void ledger_tidy(Ledger *ledger, Entry *entry) {
    bool blank = !entry->queued && !digest_is_set(entry->applied);
    for (int rank = 0; rank < rank_count(ledger); rank++)
        blank &= offer_is_blank(&entry->offers[rank]);
    if (!blank)
        return;
    g_hash_table_remove(ledger->entries, entry->id);
    entry_free(ledger, entry);
}

void offer_replace(Offer *offer, GBytes *body) {
    Digest digest = {0};
    if (body)
        digest = digest_of(g_bytes_get_data(body, NULL), g_bytes_get_size(body));
    if (!digest_equal(digest, offer->latest))
        offer->spent_unix_s = 0;
    offer->latest = digest;
    g_bytes_unref(offer->body);
    offer->body = body ? g_bytes_ref(body) : NULL;
}

static void write_entry(const Ledger *ledger, const Entry *entry, cJSON *json) {
    json_add_text(json, "id", entry->id);
    json_add_text(json, "applied", entry->applied.hex);
    json_add_text(json, "made", entry->made.hex);
    json_add_text(json, "source",
                  entry->source == NO_RANK ? NULL : ledger->targets->pdata[entry->source]);
    cJSON *offers = cJSON_AddObjectToObject(json, "offers");
    for (int rank = 0; rank < rank_count(ledger); rank++) {
        const Offer *offer = &entry->offers[rank];
        if (offer_is_blank(offer))
            continue;
        cJSON *written = cJSON_AddObjectToObject(offers, ledger->targets->pdata[rank]);
        json_add_text(written, "latest", offer->latest.hex);
        json_add_text(written, "retained", offer->retained.hex);
        if (offer->spent_unix_s)
            cJSON_AddNumberToObject(written, "spent_unix_s", (double)offer->spent_unix_s);
    }
}

cJSON *ledger_write(const Ledger *ledger) {
    cJSON *json = cJSON_CreateObject();
    cJSON *alarms = cJSON_AddArrayToObject(json, "alarms");
    g_autoptr(GList) entries = g_hash_table_get_values(ledger->entries);
    for (GList *link = entries; link; link = link->next)
        write_entry(ledger, link->data, json_append_object(alarms));
    return json;
}

static Digest read_digest(const cJSON *json, const char *name) {
    const char *hex = json_get_text(json, name);
    Digest digest = {0};
    if (hex && g_str_is_ascii(hex))
        g_strlcpy(digest.hex, hex, sizeof digest.hex);
    return digest;
}

static void read_entry(const Ledger *ledger, Entry *entry, const cJSON *json) {
    entry->applied = read_digest(json, "applied");
    entry->made = read_digest(json, "made");
    for (int rank = 0; rank < rank_count(ledger); rank++) {
        const char *target = ledger->targets->pdata[rank];
        if (!g_strcmp0(json_get_text(json, "source"), target))
            entry->source = rank;
        const cJSON *offer = json_get(json_get(json, "offers"), target);
        double spent_s = cJSON_GetNumberValue(json_get(offer, "spent_unix_s"));
        entry->offers[rank] = (Offer){
            .latest = read_digest(offer, "latest"),
            .retained = read_digest(offer, "retained"),
            .spent_unix_s = spent_s > 0 && spent_s < 1e15 ? (int64_t)spent_s : 0,
        };
    }
}

void ledger_read(Ledger *ledger, const cJSON *json) {
    const cJSON *alarms = json_get(json, "alarms"), *saved;
    cJSON_ArrayForEach (saved, alarms) {
        const char *id = json_get_text(saved, "id");
        Fault ignored;
        if (!id || !text_check_name("alarm", id, &ignored) ||
            g_hash_table_contains(ledger->entries, id))
            continue;
        Entry *entry = ledger_entry(ledger, id);
        if (entry)
            read_entry(ledger, entry, saved);
    }
}

bool ledger_witnessed(const Ledger *saved, const char *id, int rank) {
    const Entry *entry = g_hash_table_lookup(saved->entries, id);
    return entry && digest_is_set(entry->offers[rank].retained);
}
