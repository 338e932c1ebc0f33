// Server-sent events. Each event is formatted once, into a bounded backlog that all listeners read
// at their own place, so a listener costs no memory of its own. One that falls off the backlog's
// end is dropped. One that reconnects with Last-Event-ID gets what it missed, or else a "reset"
// event.
#pragma once

#include "services/services.h"

typedef struct EventFeed EventFeed;

EventFeed *event_feed_new(Services *services);
// Its listeners must have gone.
void event_feed_free(EventFeed *feed);
int event_feed_listeners(const EventFeed *feed);
// Events so far by type, as int64_t.
GTree *event_feed_counts(const EventFeed *feed);
