#include "alarms/dates.h"
#include "resources/api.h"

bool handle_list_days(Request *request, Fault *fault) {
    TextStream stream;
    return dates_list(services_of(request)->dates, request_fields(request), &stream, fault) &&
           reply_stream(request, "application/json", stream, -1);
}

bool handle_put_days(Request *request, Fault *fault) {
    return DEFER_TO(dates_replace, services_of(request)->dates, request_fields(request));
}

bool handle_get_day(Request *request, Fault *fault) {
    return reply_json(request, 200,
                      dates_day_json(services_of(request)->dates, request_name(request), fault));
}

bool handle_assign_days(Request *request, Fault *fault) {
    return DEFER_TO(dates_put, services_of(request)->dates, request_name(request),
                    request_fields(request));
}

bool handle_unassign_days(Request *request, Fault *fault) {
    return DEFER_TO(dates_delete, services_of(request)->dates, request_name(request));
}
