#include "mqtt/presence.h"

#include "mqtt/fetch.h"
#include "mqtt/home_assistant.h"
#include "mqtt/note.h"

enum { STATUS, SOUNDS, SOURCE_COUNT };

typedef struct {
    Presence *presence;
    Fetch fetch;
    cJSON *json; // NULL while it is not known
} Source;

struct Presence {
    const Room *room;
    Source sources[SOURCE_COUNT];
    bool linked, held;
    int64_t retry_ns;
    char *trouble;
    // As last published.
    const char *availability;
    cJSON *state, *tones;
};

// Takes `fresh`, and says whether it differs.
static bool replace(cJSON **kept, cJSON *fresh) {
    g_autoptr(cJSON) old = *kept;
    *kept = fresh;
    return !cJSON_Compare(old, fresh, true);
}

static cJSON *make_state(const Presence *presence) {
    cJSON *state = cJSON_Duplicate(presence->sources[STATUS].json, true);
    cJSON_DeleteItemFromObject(state, "time");
    cJSON_DeleteItemFromObject(state, "uptime_s");
    return state;
}

static cJSON *make_tones(const Presence *presence) {
    cJSON *tones = cJSON_CreateArray();
    const cJSON *sounds = json_get(presence->sources[SOUNDS].json, "sounds"), *sound;
    cJSON_ArrayForEach (sound, sounds) {
        cJSON_AddItemToArray(tones, cJSON_Duplicate(json_get(sound, "name"), false));
    }
    return tones;
}

static void publish(Presence *presence) {
    const Room *room = presence->room;
    if (presence->held)
        return;
    bool online = presence->linked;
    for (int i = 0; i < SOURCE_COUNT; i++)
        online &= presence->sources[i].json != NULL;
    if (online && replace(&presence->tones, make_tones(presence)))
        home_assistant_announce(room, presence->tones);
    if (online && replace(&presence->state, make_state(presence)))
        room_publish(room, "state", presence->state, true);
    const char *availability = online ? "online" : "offline";
    if (!g_strcmp0(availability, presence->availability))
        return;
    presence->availability = availability;
    g_autofree char *topic = room_topic(room, OWN_RANK, "availability");
    broker_publish(room->broker, topic, availability, true);
}

static void on_fetched(void *context, Reply *reply, const Fault *fault) {
    Source *source = context;
    Presence *presence = source->presence;
    cJSON_Delete(source->json);
    source->json = fault ? NULL : g_steal_pointer(&reply->json);
    if (fault) {
        note_if_new(&presence->trouble, fault->detail);
        presence->retry_ns = broker_now_ns() + RETRY_NS;
    }
    publish(presence);
}

void presence_event(Presence *presence, const char *type) {
    bool anything = g_str_equal(type, "reset") || g_str_has_prefix(type, "backup.");
    fetch_start(&presence->sources[STATUS].fetch);
    if (anything || g_str_has_prefix(type, "sound."))
        fetch_start(&presence->sources[SOUNDS].fetch);
}

void presence_link(Presence *presence, const Fault *fault) {
    presence->linked = !fault;
    for (int i = 0; i < SOURCE_COUNT; i++)
        g_clear_pointer(&presence->sources[i].json, cJSON_Delete);
    if (fault) {
        note_if_new(&presence->trouble, fault->detail);
    } else {
        note("connected to chimed at %s", client_url(presence->room->daemon));
        g_clear_pointer(&presence->trouble, g_free);
        presence_event(presence, "reset");
    }
    publish(presence);
}

void presence_announce(Presence *presence) {
    presence->availability = NULL;
    g_clear_pointer(&presence->state, cJSON_Delete);
    g_clear_pointer(&presence->tones, cJSON_Delete);
    publish(presence);
}

void presence_hold(Presence *presence) {
    presence->held = true;
}

void presence_release(Presence *presence) {
    presence->held = false;
    presence_announce(presence);
}

int64_t presence_step(Presence *presence) {
    if (broker_now_ns() >= presence->retry_ns) {
        presence->retry_ns = NEVER;
        if (presence->linked)
            presence_event(presence, "reset");
    }
    return presence->retry_ns;
}

Presence *presence_new(const Room *room) {
    static const char *const PATHS[] = {[STATUS] = "/v1/status", [SOUNDS] = "/v1/sounds"};
    Presence *presence = g_new(Presence, 1);
    *presence = (Presence){.room = room, .retry_ns = NEVER};
    for (int i = 0; i < SOURCE_COUNT; i++) {
        Source *source = &presence->sources[i];
        source->presence = presence;
        source->fetch = (Fetch){room->daemon, PATHS[i], on_fetched, .context = source};
    }
    return presence;
}

void presence_free(Presence *presence) {
    for (int i = 0; i < SOURCE_COUNT; i++)
        cJSON_Delete(presence->sources[i].json);
    cJSON_Delete(presence->state);
    cJSON_Delete(presence->tones);
    g_free(presence->trouble);
    g_free(presence);
}
