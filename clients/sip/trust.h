// Makes OpenSSL verify a server's certificate and name, which libre 1.1 leaves undone.
#pragma once

#include "base/fault.h"

struct ssl_ctx_st;

typedef struct {
    const char *host;    // the name or address that the certificate must hold
    const char *ca_file; // or NULL for the system's
    const char *refusal; // why a certificate was refused, once one has been
} Trust;

bool trust_check_file(const char *ca_file, Fault *fault);
// `trust` must outlive `context`.
bool trust_enforce(Trust *trust, struct ssl_ctx_st *context, Fault *fault);
