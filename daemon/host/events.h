// What happens in the daemon, announced to whoever listens: the history, the event stream, metrics.
#pragma once

#include "base/json.h"
#include "host/clock.h"

typedef struct Events Events;

// `event` is borrowed, and holds "type" and "time" beside its own members.
typedef void (*EventListener)(void *context, const char *type, const cJSON *event);

// Announces "clock.stepped" and "clock.zone_changed" by itself.
Events *events_new(Clock *clock);
void events_free(Events *events);

// Takes `details`, an object or NULL. Listeners run before it returns.
void events_emit(Events *events, const char *type, cJSON *details);
void events_listen(Events *events, EventListener listener, void *context);
// Removes the listeners with that context. Not to be called from a listener.
void events_forget(Events *events, void *context);
