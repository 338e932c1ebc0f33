// The routes for the stored settings.
#include "resources/change.h"
#include "resources/routes.h"

#include <string.h>

static bool get_settings(Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_json(request, 200, settings_json(&request_services(request)->settings));
}

static bool differ(const Settings *settings, const Services *services) {
    return memcmp(settings, &services->settings, sizeof *settings) != 0;
}

static bool plan_patch(void *state, Request *request, Batch *batch, Fault *fault) {
    Settings *settings = state;
    *settings = request_services(request)->settings;
    if (!settings_read(request_fields(request), settings, fault))
        return false;
    if (differ(settings, request_services(request)))
        settings_put(batch, settings);
    return true;
}

static void apply_patch(void *state, Services *services) {
    if (!differ(state, services))
        return;
    services->settings = *(Settings *)state;
    settings_apply(&services->settings, services->player);
    events_emit(services->events, "settings.updated", NULL);
}

static bool reply_patch(void *state G_GNUC_UNUSED, Request *request, Fault *fault) {
    return get_settings(request, fault);
}

static bool patch_settings(Request *request, Fault *fault) {
    static const Change PATCH = {plan_patch, reply_patch, .apply = apply_patch};
    return change_begin(request, &PATCH, g_new0(Settings, 1), fault);
}

const Route settings_routes[] = {
    {"GET", "/v1/settings", .handle = get_settings},
    {"PATCH", "/v1/settings", patch_settings, .fields = SETTINGS_FIELDS},
    {0},
};
