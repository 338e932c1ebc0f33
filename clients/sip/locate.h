// Finds the server's addresses (RFC 3263, without NAPTR) through the system's resolver, so that
// /etc/hosts and .local names work too. It blocks.
#pragma once

#include "sip/config.h"

#include <sys/socket.h>

enum { LOCATED_MAX = 16 };

typedef struct {
    struct sockaddr_storage addresses[LOCATED_MAX]; // in the order in which to try them
    int count;
} Located;

// SRV records count only for a name with no port.
bool locate_server(const Place *server, Transport transport, Located *located, Fault *fault);
// The address of ours from which `server` is reached.
bool locate_self(const struct sockaddr *server, socklen_t size, struct sockaddr_storage *own,
                 Fault *fault);
