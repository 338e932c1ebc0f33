// TCP addresses to listen on.
#pragma once

#include "base/fault.h"

#include <netinet/in.h>

typedef struct {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    };
    bool optional; // passed over on a machine without IPv6
} Address;

typedef struct {
    char text[64];
} AddressText;

// Appends to an array of Address. ADDR:PORT, [IPV6]:PORT, localhost:PORT for both loopbacks, or
// *:PORT and :PORT for every interface. Without a port it is 8254.
bool address_parse(const char *text, GArray *addresses, Fault *fault);
AddressText address_format(const Address *address);
bool address_is_loopback(const Address *address);
