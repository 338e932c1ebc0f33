// Who may ask. Once a token is set, every client needs it, on loopback too. Without one, a foreign
// Host is refused, which stops DNS rebinding. A foreign Origin is always refused, which stops a web
// page from ringing the bell. Only digests of tokens are kept, and they are compared in constant
// time.
#pragma once

#include "app/config.h"
#include "http/router.h"

typedef struct Access Access;

// Each may be NULL.
typedef struct {
    const char *host, *origin, *authorization, *query_token;
} Credentials;

// Reads the token files. `config` must outlive it.
Access *access_new(const Config *config, Fault *fault);
void access_free(Access *access);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Access, access_free)
bool access_check(const Access *access, Guard guard, Credentials credentials, Fault *fault);
