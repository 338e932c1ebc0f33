#include "app/history.h"
#include "resources/api.h"

bool handle_list_history(Request *request, Fault *fault) {
    return DEFER_TO(history_query, services_of(request)->history, request_fields(request));
}
