// The open connections, and the rules that keep any of them from starving the rest.
//
// Each exchange has a total deadline, which a trickle cannot put off: 10 s, plus 1 s for each 16
// KiB of body that it moves. A connection that is held (a wait, an event stream) has none, but only
// so many may be held. When all places are taken, a newcomer evicts the connection that has done
// least to deserve one. Timers run only while a deadline is pending.
#pragma once

#include "http/request.h"

#include <systemd/sd-event.h>

enum { CONNECTIONS_MAX = 512, CONNECTIONS_HELD_MAX = 384, CONNECTIONS_BRIEF_ROOM = 64 };

typedef struct Connections Connections;
typedef struct Connection Connection;

Connections *connections_new(sd_event *loop);
// All must have been removed.
void connections_free(Connections *connections);
// Evicts one if all places are taken.
void connections_make_room(Connections *connections);
// After any traffic: will see to it that clients which left in mid-request are noticed.
void connections_look_again(Connections *connections);
int connections_count(const Connections *connections);
void connections_each_request(Connections *connections, void (*visit)(Request *request));

// `fd` stays the caller's.
Connection *connection_add(Connections *connections, int fd);
void connection_remove(Connection *connection);
int connection_fd(const Connection *connection);
Request *connection_request(const Connection *connection);
// With NULL, the exchange is over and the next one's deadline begins.
void connection_set_request(Connection *connection, Request *request);

// Its request has passed the access check.
void connection_trust(Connection *connection);
// Extends the deadline for bytes of body. A held connection gets a deadline again.
void connection_credit(Connection *connection, int64_t bytes);
bool connection_hold(Connection *connection, Fault *fault);
// For a wait that the daemon itself will soon end. These have room beyond the limit for the others.
bool connection_hold_briefly(Connection *connection, Fault *fault);
// Shuts the socket down; the server then sees it close, and removes it.
void connection_close(Connection *connection);
bool connection_closing(const Connection *connection);
