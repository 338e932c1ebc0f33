// How the daemon is.
#include "base/units.h"
#include "resources/routes.h"

static bool get_health(Request *request, Fault *fault G_GNUC_UNUSED) {
    static const char HEALTHY[] = "{\"ok\":true}\n";
    return reply_static(request, 200, "application/json", HEALTHY, sizeof HEALTHY - 1);
}

static void add_alarms(cJSON *json, Alarms *alarms) {
    const Alarm *next = scheduler_next(alarms_scheduler(alarms));
    cJSON_AddItemToObject(json, "next_alarm",
                          next ? alarm_json(next, alarms_context(alarms)->host_zone)
                               : cJSON_CreateNull());
    cJSON *ringing = cJSON_AddArrayToObject(json, "ringing");
    cJSON *snoozed = cJSON_AddArrayToObject(json, "snoozed");
    g_autoptr(GPtrArray) awake = scheduler_list_awake(alarms_scheduler(alarms));
    for (guint i = 0; i < awake->len; i++) {
        const Alarm *alarm = awake->pdata[i];
        cJSON_AddItemToArray(alarm_state(alarm) == ALARM_RINGING ? ringing : snoozed,
                             cJSON_CreateString(alarm->id));
    }
}

static bool get_status(Request *request, Fault *fault G_GNUC_UNUSED) {
    Services *services = request_services(request);
    alarms_run(services->alarms);
    GTimeZone *zone = clock_zone(services->clock);
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "version", CHIMED_VERSION);
    json_add_instant(json, "time", zone, clock_unix_ns());
    json_add_text(json, "zone", clock_zone_name(services->clock));
    cJSON_AddBoolToObject(json, "synchronised", clock_synchronised());
    cJSON_AddNumberToObject(
        json, "uptime_s", (double)floor_div(clock_monotonic_ns() - services->started_ns, NS_PER_S));
    cJSON_AddItemToObject(json, "output", player_output_json(services->player));
    g_autoptr(cJSON) settings = settings_json(&services->settings);
    cJSON_AddNumberToObject(json, "volume", services->settings.volume);
    json_add_text(json, "quiet", json_get_text(settings, "quiet"));
    const Playback *playing = player_current(services->player);
    cJSON_AddItemToObject(json, "playing",
                          playing ? playback_json(playing, zone) : cJSON_CreateNull());
    add_alarms(json, services->alarms);
    cJSON_AddItemToObject(json, "storage", writer_json(services->writer));
    return reply_json(request, 200, json);
}

const Route status_routes[] = {
    {"GET", "/v1/health", get_health, .guard = GUARD_OPEN},
    {"GET", "/v1/status", .handle = get_status},
    {0},
};
