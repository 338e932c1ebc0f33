#include "webhooks/senders.h"

// The first that fits is taken.
static const Sender SENDERS[] = {
    {
        .name = "GitHub",
        .identity_varies = true,
        .signs = "X-GitHub-Event:*",
        .ignore_if = "X-GitHub-Event:ping",
        .identity = "{X-GitHub-Delivery}",
        .label = "{X-GitHub-Event} in {repository.full_name}|{X-GitHub-Event} on GitHub",
    },
    {
        .name = "Alertmanager or Grafana",
        .signs = "groupKey:*&status:*",
        .test_if = "commonLabels.alertname:TestAlert&commonLabels.instance:Grafana&status:firing",
        .state = "status",
        .rings_on = "firing",
        .stops_on = "resolved",
        .identity = "{groupKey}",
        .label = "{commonAnnotations.summary}|{commonLabels.alertname}|{alerts.0.labels.alertname}|"
                 "{title}",
        .stop_reason = "resolved",
        .resumes = true,
    },
    // Its test message has a null heartbeat, or in a query none at all.
    {
        .name = "Uptime Kuma",
        .signs = "heartbeat.status:*&monitor.id:*|heartbeat:null&msg:*|msg:* Testing",
        .test_if = "heartbeat:null|msg:* Testing",
        .state = "heartbeat.status",
        .rings_on = "0",
        .stops_on = "1",
        .identity = "monitor {monitor.id}",
        .label = "{monitor.name} is down|{msg}",
        .stop_reason = "up again",
        .resumes = true,
    },
    {
        .name = "Twilio",
        .signs = "CallSid:*&CallStatus:*",
        .state = "CallStatus",
        .rings_on = "ringing",
        .stops_on = "*",
        .identity = "{CallSid}",
        .label = "{CallerName}|{From}",
        .stop_reason = "the call is {CallStatus}",
        .resumes = true,
        .wants_no_content = true,
    },
    {
        .name = "apprise",
        .identity_varies = true,
        .signs = "version:*&type:*&title:*&message:*",
        .identity = "{title}: {message}|{message}",
        .label = "{title}|{message}",
    },
    {
        .name = "a desk phone",
        .signs = "remote:*|display_remote:*",
        .identity = "{call_id}|{remote}|{display_remote}",
        .label = "{display_remote}|{remote}",
        .resumes = true,
    },
};

bool sender_matches(const Payload *payload, const char *conditions) {
    g_auto(GStrv) alternatives = g_strsplit(conditions ?: "", "|", -1);
    for (char **each = alternatives; *each; each++) {
        g_auto(GStrv) all = g_strsplit(*each, "&", -1);
        if (pattern_match(payload, all))
            return true;
    }
    return false;
}

const Sender *sender_recognise(const Payload *payload) {
    for (size_t i = 0; i < G_N_ELEMENTS(SENDERS); i++)
        if (sender_matches(payload, SENDERS[i].signs))
            return &SENDERS[i];
    return NULL;
}

char *sender_expand(const Payload *payload, const char *texts) {
    g_auto(GStrv) alternatives = g_strsplit(texts ?: "", "|", -1);
    for (char **each = alternatives; *each; each++) {
        bool whole;
        g_autofree char *text = pattern_expand(payload, *each, &whole);
        if (whole)
            return g_steal_pointer(&text);
    }
    return NULL;
}
