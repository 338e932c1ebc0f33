// Server-sent events. Each event is formatted once, into a bounded backlog that all listeners read
// at their own place, so a listener costs no memory of its own. One that falls off the backlog's
// end is dropped. One that reconnects with Last-Event-ID gets what it missed, or else a "reset"
// event.
#pragma once

#include "app/services.h"

typedef struct Feed Feed;

Feed *feed_new(Services *services);
// Its listeners must have gone.
void feed_free(Feed *feed);
int feed_listeners(const Feed *feed);
// Events so far by type, as int64_t.
GTree *feed_counts(const Feed *feed);
