#include "mqtt/room_state.h"

#include "client/log.h"
#include "mqtt/home_assistant.h"
#include "mqtt/refetch.h"

enum { STATUS, SOUNDS, SOURCE_COUNT };

typedef struct {
    RoomState *state;
    Refetch refetch;
    cJSON *json; // NULL while it is not known
} Source;

struct RoomState {
    const Room *room;
    Source sources[SOURCE_COUNT];
    bool linked, held;
    int64_t retry_ns;
    // As last published.
    const char *availability;
    cJSON *status, *tones;
};

// Takes `fresh`, and says whether it differs.
static bool replace(cJSON **kept, cJSON *fresh) {
    g_autoptr(cJSON) old = *kept;
    *kept = fresh;
    return !cJSON_Compare(old, fresh, true);
}

static cJSON *make_tones(const RoomState *state) {
    cJSON *tones = cJSON_CreateArray();
    const cJSON *sounds = json_get(state->sources[SOUNDS].json, "sounds"), *sound;
    cJSON_ArrayForEach (sound, sounds) {
        cJSON_AddItemToArray(tones, cJSON_Duplicate(json_get(sound, "name"), false));
    }
    return tones;
}

static void publish(RoomState *state) {
    const Room *room = state->room;
    if (state->held)
        return;
    bool online = state->linked;
    for (int i = 0; i < SOURCE_COUNT; i++)
        online &= state->sources[i].json != NULL;
    if (online && replace(&state->tones, make_tones(state)))
        home_assistant_announce(room, state->tones);
    if (online && replace(&state->status, cJSON_Duplicate(state->sources[STATUS].json, true)))
        room_publish(room, "state", state->status, true);
    const char *availability = online ? "online" : "offline";
    if (g_strcmp0(availability, state->availability))
        broker_publish(room->broker, room->will_topic, availability, true);
    state->availability = availability;
}

static void on_fetched(void *context, Reply *reply, const Fault *fault) {
    Source *source = context;
    RoomState *state = source->state;
    cJSON_Delete(source->json);
    source->json = fault ? NULL : g_steal_pointer(&reply->json);
    // These change by themselves, and would make each status look new.
    cJSON_DeleteItemFromObject(source->json, "time");
    cJSON_DeleteItemFromObject(source->json, "uptime_s");
    if (fault) {
        log_if_new(&state->room->bridge->trouble, fault->detail);
        state->retry_ns = bridge_now_ns() + RETRY_NS;
    }
    publish(state);
}

void room_state_event(RoomState *state, const char *type) {
    bool anything = g_str_equal(type, "reset") || g_str_has_prefix(type, "backup.");
    refetch_start(&state->sources[STATUS].refetch);
    if (anything || g_str_has_prefix(type, "sound."))
        refetch_start(&state->sources[SOUNDS].refetch);
}

void room_state_link(RoomState *state, const Fault *fault) {
    state->linked = !fault;
    for (int i = 0; i < SOURCE_COUNT; i++)
        g_clear_pointer(&state->sources[i].json, cJSON_Delete);
    if (!fault)
        room_state_event(state, "reset");
    publish(state);
}

void room_state_announce(RoomState *state) {
    state->availability = NULL;
    g_clear_pointer(&state->status, cJSON_Delete);
    g_clear_pointer(&state->tones, cJSON_Delete);
    publish(state);
}

void room_state_hold(RoomState *state) {
    state->held = true;
}

void room_state_release(RoomState *state) {
    state->held = false;
    room_state_announce(state);
}

int64_t room_state_step(RoomState *state) {
    if (bridge_now_ns() >= state->retry_ns) {
        state->retry_ns = NEVER;
        if (state->linked)
            room_state_event(state, "reset");
    }
    return state->retry_ns;
}

RoomState *room_state_new(const Room *room) {
    static const char *const PATHS[] = {[STATUS] = "/v1/status", [SOUNDS] = "/v1/sounds"};
    RoomState *state = g_new(RoomState, 1);
    *state = (RoomState){.room = room, .retry_ns = NEVER};
    for (int i = 0; i < SOURCE_COUNT; i++) {
        Source *source = &state->sources[i];
        source->state = state;
        source->refetch = (Refetch){room->daemon, PATHS[i], on_fetched, .context = source};
    }
    return state;
}

void room_state_free(RoomState *state) {
    for (int i = 0; i < SOURCE_COUNT; i++)
        cJSON_Delete(state->sources[i].json);
    cJSON_Delete(state->status);
    cJSON_Delete(state->tones);
    g_free(state);
}
