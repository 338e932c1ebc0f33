// The HTTP side of the daemon, whole.
#pragma once

#include "http/access.h"
#include "http/offload.h"
#include "http/server.h"
#include "resources/feed.h"

struct Api {
    Services *services;
    Access *access;
    Feed *feed;
    Offload *offload;
    Server *server;
    bool stopping;
    int64_t reserved_bytes; // by replies that are still being sent
    int64_t buffered_bytes; // of bodies that are still arriving
    int uploads;            // that are spooled
    int64_t replies[6];     // by the first digit of the status
};

// Checks what of the configuration is the API's: tokens, addresses, the certificate.
bool api_check(const Config *config, Fault *fault);
Api *api_new(Services *services, Fault *fault);
void api_free(Api *api);
