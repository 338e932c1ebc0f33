// How the daemon is.
#include "api/routes.h"
#include "base/units.h"

static bool get_health(Request *request, Fault *fault G_GNUC_UNUSED) {
    static const char HEALTHY[] = "{\"ok\":true}\n";
    return reply_static(request, "application/json", HEALTHY, sizeof HEALTHY - 1);
}

static bool get_status(Request *request, Fault *fault G_GNUC_UNUSED) {
    Services *services = request_services(request);
    GTimeZone *zone = clock_zone(services->clock);
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "version", CHIMED_VERSION);
    json_add_instant(json, "time", zone, clock_unix_ns());
    json_add_text(json, "zone", clock_zone_name(services->clock));
    cJSON_AddBoolToObject(json, "synchronised", clock_synchronised());
    cJSON_AddNumberToObject(
        json, "uptime_s", (double)floor_div(clock_monotonic_ns() - services->started_ns, NS_PER_S));
    cJSON_AddItemToObject(json, "output", player_output_json(services->player));
    const Playback *playing = player_current(services->player);
    cJSON_AddItemToObject(json, "playing",
                          playing ? playback_json(playing, zone) : cJSON_CreateNull());
    return reply_json(request, 200, json);
}

const Route status_routes[] = {
    {"GET", "/v1/health", get_health, .guard = GUARD_OPEN},
    {"GET", "/v1/status", .handle = get_status},
    {0},
};
