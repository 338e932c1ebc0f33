// Prometheus's text format. Every label is ours or a checked name, so none needs escaping.
#include "alarms/alarms.h"
#include "app/bridges.h"
#include "base/units.h"
#include "resources/api.h"
#include "resources/events.h"

#include <inttypes.h>

// Present from the start, so that an alert on their increase sees the first one.
static const char *const ALERTING_EVENTS[] = {"alarm.fired",     "alarm.missed",  "alarm.failed",
                                              "playback.failed", "output.failed", "storage.failed",
                                              "bridge.failed",   "bell.missed",   "bell.failed"};

static void describe(GString *text, const char *name, const char *help) {
    g_string_append_printf(text, "# HELP chimed_%s %s\n# TYPE chimed_%s %s\n", name, help, name,
                           g_str_has_suffix(name, "_total") ? "counter" : "gauge");
}

static void add(GString *text, const char *name, const char *help, int64_t value) {
    describe(text, name, help);
    g_string_append_printf(text, "chimed_%s %" PRId64 "\n", name, value);
}

static void add_labelled(GString *text, const char *name, const char *label, const char *which,
                         int64_t value) {
    g_string_append_printf(text, "chimed_%s{%s=\"%s\"} %" PRId64 "\n", name, label, which, value);
}

static void add_health(GString *text, Services *services) {
    g_autoptr(cJSON) output = player_output_json(services->player);
    g_autoptr(cJSON) storage = writer_json(services->writer);
    describe(text, "build_info", "The version that runs.");
    add_labelled(text, "build_info", "version", CHIMED_VERSION, 1);
    add(text, "uptime_seconds", "Time since the daemon started.",
        (clock_monotonic_ns() - services->started_ns) / NS_PER_S);
    add(text, "clock_synchronised", "Whether a time service keeps the clock.",
        clock_synchronised());
    add(text, "storage_up", "Whether changes can be stored.",
        cJSON_IsTrue(json_get(storage, "ok")));
    add(text, "output_up", "Whether the sound output works.", cJSON_IsTrue(json_get(output, "ok")));
    const cJSON *fallback = json_get(output, "fallback");
    if (fallback)
        add(text, "fallback_output_up", "Whether the fallback output works.",
            cJSON_IsTrue(json_get(fallback, "ok")));
    add(text, "output_underruns_total", "Gaps in sound.",
        (int64_t)json_get(output, "underruns")->valuedouble);
}

static void add_bridges(GString *text, const Bridges *bridges) {
    g_autoptr(cJSON) list = bridges_json(bridges);
    if (list->child)
        describe(text, "bridge_up", "Whether each bridge that has reported works.");
    for (const cJSON *bridge = list->child; bridge; bridge = bridge->next)
        add_labelled(text, "bridge_up", "bridge", json_get_text(bridge, "name"),
                     cJSON_IsTrue(json_get(bridge, "ok")));
}

static void add_alarms(GString *text, const Alarms *alarms) {
    g_autoptr(cJSON) counts = alarms_count_states(alarms);
    describe(text, "alarms", "Alarms in each state.");
    for (const cJSON *count = counts->child; count; count = count->next)
        add_labelled(text, "alarms", "state", count->string, count->valueint);
    int64_t next_ns = alarms_next_ns(alarms, NULL);
    if (next_ns != NEVER)
        add(text, "next_alarm_timestamp_seconds", "When the next alarm rings.", next_ns / NS_PER_S);
}

static void add_playbacks(GString *text, const Player *player) {
    g_autoptr(GPtrArray) playbacks = player_list(player);
    int64_t active = 0;
    for (guint i = 0; i < playbacks->len; i++)
        active += !playback_ended(playbacks->pdata[i]);
    add(text, "playbacks_active", "Playbacks that play or wait.", active);
}

static gboolean add_event_count(void *type, void *count, void *text) {
    add_labelled(text, "events_total", "type", type, *(int64_t *)count);
    return false;
}

static void add_traffic(GString *text, const Api *api) {
    describe(text, "events_total", "Events of each type.");
    g_tree_foreach(event_feed_counts(api->feed), add_event_count, text);
    for (size_t i = 0; i < G_N_ELEMENTS(ALERTING_EVENTS); i++)
        if (!g_tree_lookup(event_feed_counts(api->feed), ALERTING_EVENTS[i]))
            add_labelled(text, "events_total", "type", ALERTING_EVENTS[i], 0);
    add(text, "event_listeners", "Clients that follow the event stream.",
        event_feed_listeners(api->feed));
    add(text, "http_connections", "Open connections.", server_connections(api->server));
    describe(text, "http_replies_total", "Replies in each class of status.");
    for (int digit = 2; digit <= 5; digit++)
        add_labelled(text, "http_replies_total", "code", (char[]){'0' + digit, 'x', 'x', '\0'},
                     server_replies(api->server, digit));
}

bool handle_get_metrics(Request *request, Fault *fault G_GNUC_UNUSED) {
    Services *services = services_of(request);
    GString *text = g_string_new(NULL);
    add_health(text, services);
    add_bridges(text, services->bridges);
    add_alarms(text, services->alarms);
    add_playbacks(text, services->player);
    add_traffic(text, request_context(request));
    return reply_text(request, "text/plain; version=0.0.4; charset=utf-8", text);
}
