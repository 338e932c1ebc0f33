// Turns a failed call into a fault that says what to do next.
#pragma once

#include "base/json.h"
#include "client/endpoint.h"

#include <curl/curl.h>

// No whole reply came. `error` is curl's own account, which may be empty.
void advise_on_transfer(const Endpoint *endpoint, CURLcode code, const char *error, Fault *fault);
// The reply was not a daemon's success. `problem` is its body, or NULL if that was not JSON.
void advise_on_reply(const Endpoint *endpoint, int status, const cJSON *problem, Fault *fault);
