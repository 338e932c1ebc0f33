// One connection to the broker, from its first attempt to its end. Looking up a name and
// connecting both block, so a thread does them; `mosquitto` is the caller's only after that.
#pragma once

#include "mqtt/config.h"

#include <mosquitto.h>

typedef struct {
    struct mosquitto *mosquitto; // its callbacks are given this Connection
    void *owner;
    GThread *thread; // NULL once it has been joined
    int dialled_fd;  // readable once the thread is done
    int code, error_number;
    char complaint[200]; // the library's first, which says more than its codes do
    char *host;
    int port;
} Connection;

// `will_topic` is set to "offline", retained, when the connection ends in any way.
Connection *connection_dial(const Config *config, const char *will_topic, int protocol, void *owner,
                            Fault *fault);
// Whether the attempt got through; call it once `dialled_fd` is readable.
bool connection_dialled(Connection *self, Fault *fault);
// Turns the library's `code`, with errno, into a fault.
bool connection_check(const Connection *self, int code, Fault *fault);
// May be called at any stage. Returns false if that leaves the thread running.
bool connection_end(Connection *self);
