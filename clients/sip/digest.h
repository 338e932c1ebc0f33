// Answers a Digest challenge (RFC 3261 and 8760): MD5 or SHA-256, with or without "qop=auth".
#pragma once

#include <glib.h>
#include <stdbool.h>

// Each is as it was sent, without its quotes, and empty if it was not.
typedef struct {
    char *realm, *nonce, *opaque, *algorithm, *qop;
    unsigned uses;
} Challenge;

bool challenge_can_be_answered(const Challenge *challenge);
// The value of an Authorization header for a REGISTER. The caller frees it.
char *challenge_answer(Challenge *challenge, const char *uri, const char *user,
                       const char *password);
void challenge_clear(Challenge *challenge);
