// Answers the server's requests. A call gets 180 and, once it is cancelled, 487; never another
// reply, since even a 486 ends the call for the other phones on some exchanges.
//
// Calls are matched here and not by libre's transactions, which hide a CANCEL's reason and would
// be lost with the connection.
#pragma once

#include "sip/config.h"
#include "sip/libre.h"
#include "sip/news.h"

typedef struct Calls Calls;

Calls *calls_new(const Config *config, Newsfeed *feed);
void calls_free(Calls *calls);

// For a request that is known to come from the server. `contact` is our URI.
void calls_take(Calls *calls, struct sip *sip, const struct sip_msg *request, const char *contact);
// Call this before `sip` is freed. The calls ring on, and can still be cancelled.
void calls_detach(Calls *calls);
