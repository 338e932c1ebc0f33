#include "app/settings.h"
#include "resources/api.h"

bool handle_get_settings(Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_json(request, 200, settings_json(services_of(request)->settings));
}

bool handle_patch_settings(Request *request, Fault *fault) {
    return DEFER_TO(settings_patch, services_of(request)->settings, request_fields(request));
}
