// The routes that list and stop what plays.
#include "resources/change.h"
#include "resources/routes.h"

static cJSON *describe(Request *request, const Playback *playback) {
    return playback_json(playback, clock_zone(request_services(request)->clock));
}

static bool get_playbacks(Request *request, Fault *fault G_GNUC_UNUSED) {
    g_autoptr(GPtrArray) playbacks = player_list(request_services(request)->player);
    cJSON *json = cJSON_CreateObject();
    cJSON *list = cJSON_AddArrayToObject(json, "playbacks");
    for (guint i = 0; i < playbacks->len; i++)
        cJSON_AddItemToArray(list, describe(request, playbacks->pdata[i]));
    return reply_json(request, 200, json);
}

// Through the list, which leaves out the cues of alarms that are not yet due.
static const Playback *named_playback(Request *request, Fault *fault) {
    int64_t id = 0;
    g_ascii_string_to_signed(request_name(request), 10, 1, INT64_MAX, &id, NULL);
    g_autoptr(GPtrArray) playbacks = player_list(request_services(request)->player);
    for (guint i = 0; i < playbacks->len; i++)
        if (((const Playback *)playbacks->pdata[i])->id == id)
            return playbacks->pdata[i];
    fault_set(fault, FAULT_NOT_FOUND,
              "there is no playback '%.60s'; GET /v1/playbacks lists the active and recent ones",
              request_name(request));
    return NULL;
}

static bool get_playback(Request *request, Fault *fault) {
    const Playback *playback = named_playback(request, fault);
    return playback && reply_json(request, 200, describe(request, playback));
}

static bool delete_playback(Request *request, Fault *fault) {
    const Playback *playback = named_playback(request, fault);
    if (!playback)
        return false;
    player_stop(request_services(request)->player, playback->id);
    return reply_json(request, 200, describe(request, playback));
}

static bool stop(Request *request, Fault *fault) {
    Services *services = request_services(request);
    g_autofree char *key = NULL;
    if (!fields_text(request_fields(request), "key", SIZE_MAX, &key, fault))
        return false;
    alarms_heed_player(services->alarms);
    int stopped = key ? player_stop_key(services->player, key) : player_stop_all(services->player);
    int dismissed = key ? 0 : alarms_dismiss_all(services->alarms);
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "stopped", stopped);
    cJSON_AddNumberToObject(json, "dismissed", dismissed);
    reply_header(request, "Cache-Control", "no-store");
    return dismissed ? reply_when_flushed(request, json) : reply_json(request, 200, json);
}

const Route playback_routes[] = {
    {"POST", "/v1/stop", stop, .fields = "key"},
    {"GET", "/v1/trigger/stop", stop, .fields = "key token", .guard = GUARD_TRIGGER},
    {"GET", "/v1/playbacks", .handle = get_playbacks},
    {"GET", "/v1/playbacks/{id}", .handle = get_playback},
    {"DELETE", "/v1/playbacks/{id}", .handle = delete_playback},
    {0},
};
