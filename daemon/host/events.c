#include "host/events.h"

#include "base/units.h"

typedef struct {
    EventListener call;
    void *context;
} Listener;

struct Events {
    Clock *clock;
    GArray *listeners;
};

static void on_clock_changed(void *context, int64_t step_ns) {
    Events *events = context;
    cJSON *details = cJSON_CreateObject();
    if (step_ns)
        cJSON_AddNumberToObject(details, "step_ms", (double)rescale_nearest(step_ns, NS_PER_MS, 1));
    else
        json_add_text(details, "zone", clock_zone_name(events->clock));
    if (clock_slept_ns(events->clock))
        cJSON_AddNumberToObject(
            details, "slept_ms",
            (double)rescale_nearest(clock_slept_ns(events->clock), NS_PER_MS, 1));
    events_emit(events, step_ns ? "clock.stepped" : "clock.zone_changed", details);
}

Events *events_new(Clock *clock) {
    Events *events = g_new(Events, 1);
    *events = (Events){clock, g_array_new(false, false, sizeof(Listener))};
    clock_watch(clock, on_clock_changed, events);
    return events;
}

void events_free(Events *events) {
    g_array_unref(events->listeners);
    g_free(events);
}

void events_emit(Events *events, const char *type, cJSON *details) {
    g_autoptr(cJSON) event = details ? details : cJSON_CreateObject();
    json_add_text(event, "type", type);
    json_add_instant(event, "time", clock_zone(events->clock), clock_unix_ns());
    for (guint i = 0; i < events->listeners->len; i++) {
        Listener listener = g_array_index(events->listeners, Listener, i);
        listener.call(listener.context, type, event);
    }
}

void events_listen(Events *events, EventListener listener, void *context) {
    Listener entry = {listener, context};
    g_array_append_val(events->listeners, entry);
}

void events_forget(Events *events, void *context) {
    for (guint i = events->listeners->len; i-- > 0;)
        if (g_array_index(events->listeners, Listener, i).context == context)
            g_array_remove_index(events->listeners, i);
}
