// The routes for senders that can only be given a URL.
#include "alarms/alarms.h"
#include "resources/api.h"
#include "webhooks/webhook.h"

static void set_up_reply(Request *request, const Sender *sender, const char *notice) {
    reply_header(request, "Cache-Control", "no-store");
    reply_notice(request, g_strdup(notice));
    if (sender && sender->wants_no_content)
        reply_no_content(request);
}

static bool reply_nothing_done(Request *request) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "stopped", 0);
    return reply_json(request, 200, json);
}

static bool handle_webhook(Request *request, Handler play, Fault *fault) {
    const Sender *sender = sender_recognise(request_payload(request));
    cJSON *fields = request_fields(request);
    WebhookAction action;
    if (!webhook_read(request_payload(request), sender, request_name(request), fields, &action,
                      fault))
        return false;
    set_up_reply(request, sender, json_get_text(fields, "notice"));
    if (action == WEBHOOK_IGNORE)
        return reply_nothing_done(request);
    return (action == WEBHOOK_PLAY ? play : handle_stop)(request, fault);
}

bool handle_trigger(Request *request, Fault *fault) {
    return handle_webhook(request, handle_play, fault);
}

bool handle_trigger_ring(Request *request, Fault *fault) {
    return handle_webhook(request, handle_ring, fault);
}

bool handle_trigger_stop(Request *request, Fault *fault) {
    const Sender *sender = sender_recognise(request_payload(request));
    const char *doubt =
        webhook_doubt_stop(request_payload(request), sender, request_fields(request));
    set_up_reply(request, sender, doubt);
    return doubt ? reply_nothing_done(request) : handle_stop(request, fault);
}

bool handle_trigger_snooze(Request *request, Fault *fault) {
    set_up_reply(request, NULL, request_payload(request)->near_miss);
    return handle_snooze(request, fault);
}

typedef struct {
    Request *request;
    cJSON *status; // holds the ids
    int pending, dismissed;
} Dismissal;

static void on_dismissed(void *context, cJSON *alarm, bool created G_GNUC_UNUSED,
                         const Fault *failure G_GNUC_UNUSED) {
    Dismissal *dismissal = context;
    dismissal->dismissed += alarm != NULL;
    cJSON_Delete(alarm);
    if (--dismissal->pending)
        return;
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "dismissed", dismissal->dismissed);
    reply_json(dismissal->request, 200, json);
    cJSON_Delete(dismissal->status);
    g_free(dismissal);
}

// Unlike a stop, this leaves a ringing phone alone.
bool handle_trigger_dismiss(Request *request, Fault *fault G_GNUC_UNUSED) {
    static const char *const LISTS[] = {"snoozed", "ringing"};
    Alarms *alarms = services_of(request)->alarms;
    cJSON *status = cJSON_CreateObject();
    alarms_add_status(alarms, status);
    set_up_reply(request, NULL, NULL);
    request_defer_always(request);
    Dismissal *dismissal =
        g_memdup2(&(Dismissal){request, status, .pending = 1}, sizeof(Dismissal));
    for (size_t i = 0; i < G_N_ELEMENTS(LISTS); i++)
        for (const cJSON *id = json_get(status, LISTS[i])->child; id; id = id->next) {
            dismissal->pending++;
            alarms_dismiss(alarms, id->valuestring, (Completion){on_dismissed, dismissal});
        }
    on_dismissed(dismissal, NULL, false, NULL);
    return true;
}
