#include "app/bridges.h"

#include "base/text.h"
#include "base/units.h"
#include "host/timer.h"

#include <string.h>

enum { BRIDGES_MAX = 64 };

typedef struct {
    char *name, *error;
    int64_t since_unix_ns;
    GQueue reports; // newest first
} Bridge;

struct BridgeReport {
    Bridges *bridges;
    Bridge *bridge; // NULL once that is forgotten
    char *error;
    void (*hang_up)(void *context);
    void *context;
};

struct Bridges {
    Services *services;
    GList *known; // Bridge, by name
    Timer *review_timer;
};

static const char *reported_error(const Bridge *bridge) {
    for (const GList *link = bridge->reports.head; link; link = link->next)
        if (((BridgeReport *)link->data)->error)
            return ((BridgeReport *)link->data)->error;
    return bridge->reports.head ? NULL : "it has died, or lost its connection to chimed";
}

static void review(Bridges *bridges, Bridge *bridge) {
    const char *error = reported_error(bridge);
    if (!g_strcmp0(error, bridge->error))
        return;
    if (!error != !bridge->error)
        bridge->since_unix_ns = clock_unix_ns();
    g_free(bridge->error);
    bridge->error = g_strdup(error);
    cJSON *details = cJSON_CreateObject();
    json_add_text(details, "bridge", bridge->name);
    cJSON_AddBoolToObject(details, "ok", !error);
    json_add_text(details, "error", error);
    events_emit(bridges->services->events, error ? "bridge.failed" : "bridge.restored", details);
}

static void review_all(void *context) {
    Bridges *bridges = context;
    for (GList *link = bridges->known; link; link = link->next)
        review(bridges, link->data);
}

static int compare_names(const void *a, const void *b) {
    return strcmp(((const Bridge *)a)->name, ((const Bridge *)b)->name);
}

static Bridge *find(const Bridges *bridges, const char *name) {
    GList *link =
        g_list_find_custom(bridges->known, &(Bridge){.name = (char *)name}, compare_names);
    return link ? link->data : NULL;
}

static void free_bridge(void *data) {
    Bridge *bridge = data;
    g_free(bridge->name);
    g_free(bridge->error);
    g_free(bridge);
}

BridgeReport *bridges_open_report(Bridges *bridges, const char *name, const char *error,
                                  void (*hang_up)(void *context), void *context, Fault *fault) {
    if (!text_check_name("bridge", name, fault))
        return NULL;
    Bridge *bridge = find(bridges, name);
    if (!bridge && g_list_length(bridges->known) == BRIDGES_MAX) {
        fault_set(fault, FAULT_TOO_MANY, "there are already %d bridges; delete one that is gone",
                  BRIDGES_MAX);
        return NULL;
    }
    if (!bridge) {
        bridge = g_new(Bridge, 1);
        *bridge = (Bridge){g_strdup(name), .since_unix_ns = clock_unix_ns()};
        bridges->known = g_list_insert_sorted(bridges->known, bridge, compare_names);
    }
    BridgeReport *report = g_new(BridgeReport, 1);
    *report = (BridgeReport){bridges, bridge, g_strdup(error), hang_up, context};
    g_queue_push_head(&bridge->reports, report);
    review(bridges, bridge);
    return report;
}

void bridges_close_report(BridgeReport *report) {
    if (report->bridge)
        g_queue_remove(&report->bridge->reports, report);
    // On the loop's next turn, which never comes if it is the daemon that is stopping.
    timer_set(report->bridges->review_timer, clock_monotonic_ns());
    g_free(report->error);
    g_free(report);
}

bool bridges_forget(Bridges *bridges, const char *name, Fault *fault) {
    Bridge *bridge = find(bridges, name);
    if (!bridge)
        return fault_set(fault, FAULT_NOT_FOUND, "no bridge named '%.64s' has reported", name);
    for (BridgeReport *report; (report = g_queue_pop_head(&bridge->reports));) {
        report->bridge = NULL;
        report->hang_up(report->context);
    }
    bridges->known = g_list_remove(bridges->known, bridge);
    cJSON *details = cJSON_CreateObject();
    json_add_text(details, "bridge", name);
    free_bridge(bridge);
    events_emit(bridges->services->events, "bridge.deleted", details);
    return true;
}

cJSON *bridges_json(const Bridges *bridges) {
    cJSON *list = cJSON_CreateArray();
    for (const GList *link = bridges->known; link; link = link->next) {
        const Bridge *bridge = link->data;
        cJSON *json = json_append_object(list);
        json_add_text(json, "name", bridge->name);
        cJSON_AddBoolToObject(json, "ok", !bridge->error);
        json_add_text(json, "error", bridge->error);
        json_add_instant(json, "since", clock_zone(bridges->services->clock),
                         bridge->since_unix_ns);
    }
    return list;
}

Bridges *bridges_new(Services *services) {
    Bridges *bridges = g_new(Bridges, 1);
    *bridges = (Bridges){services, .review_timer = timer_new(services->loop, review_all, bridges)};
    return bridges;
}

void bridges_free(Bridges *bridges) {
    g_list_free_full(bridges->known, free_bridge);
    timer_free(bridges->review_timer);
    g_free(bridges);
}
