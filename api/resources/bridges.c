// Where bridges report their health.
#include "app/bridges.h"

#include "resources/api.h"

typedef struct {
    BridgeReport *report;
    bool acknowledged;
} Reporter;

static bool acknowledge(void *context, GString *text) {
    Reporter *reporter = context;
    if (!reporter->acknowledged)
        g_string_append(text, "this report stands until you hang up\n");
    reporter->acknowledged = true;
    return true;
}

static void free_reporter(void *context) {
    Reporter *reporter = context;
    bridges_close_report(reporter->report);
    g_free(reporter);
}

static void hang_up(void *request) {
    request_drop(request);
}

bool handle_report_bridge(Request *request, Fault *fault) {
    g_autofree char *error = NULL;
    if (!field_text(request_fields(request), FIELD_BRIDGE_REPORT_ERROR, &error, fault))
        return false;
    BridgeReport *report =
        bridges_open_report(services_of(request)->bridges, request_name(request),
                            error && *error ? error : NULL, hang_up, request, fault);
    if (!report)
        return false;
    Reporter *reporter = g_new(Reporter, 1);
    *reporter = (Reporter){.report = report};
    reply_header(request, "X-Accel-Buffering", "no");
    return reply_endless(request, "text/plain", (TextStream){acknowledge, free_reporter, reporter},
                         fault);
}

bool handle_forget_bridge(Request *request, Fault *fault) {
    return bridges_forget(services_of(request)->bridges, request_name(request), fault) &&
           reply_static(request, 204, "text/plain", "", 0);
}
