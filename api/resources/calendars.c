#include "alarms/calendars.h"
#include "resources/api.h"

bool handle_list_calendars(Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_json(request, 200, calendars_list_json(services_of(request)->calendars));
}

bool handle_get_calendar(Request *request, Fault *fault) {
    return reply_json(
        request, 200,
        calendars_json(services_of(request)->calendars, request_name(request), fault));
}

bool handle_put_calendar(Request *request, Fault *fault) {
    return DEFER_TO(calendars_put, services_of(request)->calendars, request_name(request),
                    request_fields(request));
}

bool handle_delete_calendar(Request *request, Fault *fault) {
    return DEFER_TO(calendars_delete, services_of(request)->calendars, request_name(request));
}
