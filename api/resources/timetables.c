#include "alarms/timetables.h"
#include "resources/api.h"

bool handle_list_timetables(Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_stream(request, "application/json",
                        timetables_list(services_of(request)->timetables), -1);
}

bool handle_get_timetable(Request *request, Fault *fault) {
    return reply_json(
        request, 200,
        timetables_json(services_of(request)->timetables, request_name(request), fault));
}

bool handle_put_timetable(Request *request, Fault *fault) {
    return DEFER_TO(timetables_put, services_of(request)->timetables, request_name(request),
                    request_fields(request));
}

bool handle_patch_timetable(Request *request, Fault *fault) {
    return DEFER_TO(timetables_patch, services_of(request)->timetables, request_name(request),
                    request_fields(request));
}

bool handle_delete_timetable(Request *request, Fault *fault) {
    return DEFER_TO(timetables_delete, services_of(request)->timetables, request_name(request));
}

bool handle_skip_bell(Request *request, Fault *fault) {
    return DEFER_TO(timetables_skip, services_of(request)->timetables, request_name(request), true);
}

bool handle_unskip_bell(Request *request, Fault *fault) {
    return DEFER_TO(timetables_skip, services_of(request)->timetables, request_name(request),
                    false);
}

bool handle_ring_bell(Request *request, Fault *fault) {
    return timetables_add_sound(services_of(request)->timetables, request_name(request),
                                request_fields(request), fault) &&
           handle_play(request, fault);
}
