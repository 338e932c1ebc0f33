// Tells the daemon and systemd how a bridge is. The report is a request that stays open: it is made
// again whenever it changes or breaks, and the daemon sees from its end that the bridge has died.
#pragma once

#include "client/client.h"

typedef struct Health Health;

// `token_file` is the client's, and borrowed. Nothing is told until health_set.
Health *health_new(Client *client, const char *token_file, const char *name);
// With `goodbye`, it has the daemon forget the bridge, and waits a second at most for that.
void health_free(Health *health, bool goodbye);

// `error` is NULL if all is well.
void health_set(Health *health, const char *error);
// Call it before each client_poll. It also feeds systemd's watchdog. Gives the time by which to
// call it again.
int64_t health_step(Health *health, int64_t now_ns);
