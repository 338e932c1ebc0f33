// One registration at a time, through its challenges, to its outcome. libre's own knows only MD5,
// and chooses its own pauses.
//
// The Contact is the address at which the server says that it sees us. That takes calls through
// NAT, and down the connection that we opened.
#pragma once

#include "sip/config.h"
#include "sip/libre.h"

typedef struct Registration Registration;

// `fault` is NULL for a success, with the server's `reply` and the seconds that it granted. It is
// FAULT_UNAUTHORIZED if the account was refused. `sip` may not be freed from here.
typedef void (*Registered)(void *context, const struct sip_msg *reply, uint32_t granted_s,
                           const Fault *fault);

Registration *registration_new(const Config *config, Registered done, void *context);
void registration_free(Registration *self);

// Calls `done` once, perhaps before it returns. With `leaving`, it removes the registration.
void registration_start(Registration *self, struct sip *sip, enum sip_transp transport,
                        const struct sa *server, bool leaving);
// `done` is not called. Call it before `sip` is freed.
void registration_abandon(Registration *self);
// For when we listen somewhere new.
void registration_forget_contact(Registration *self);
// Our URI.
const char *registration_contact(const Registration *self);
