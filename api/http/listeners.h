// The listening sockets: those that systemd passed, or else those of the configuration.
#pragma once

#include "app/config.h"

// Returns an array of descriptors that closes them when it is freed, and logs each address.
// Without a token or --no-auth, an address beyond loopback is refused.
GArray *listeners_open(const Config *config, Fault *fault);
// The same refusal, with nothing opened.
bool listeners_check(const Config *config, Fault *fault);
