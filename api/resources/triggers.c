// The routes for senders that can only be given a URL.
#include "resources/api.h"

bool handle_trigger(Request *request, Fault *fault) {
    json_add_text(request_fields(request), "sound", request_name(request));
    reply_header(request, "Cache-Control", "no-store");
    return handle_play(request, fault);
}

bool handle_trigger_ring(Request *request, Fault *fault) {
    reply_header(request, "Cache-Control", "no-store");
    return handle_ring(request, fault);
}

bool handle_trigger_stop(Request *request, Fault *fault) {
    return handle_stop(request, fault);
}
