// A request's body, from its first byte to the route's handler. It is kept in memory, or on an
// upload route passes through memory, a block at a time, into an unnamed file.
#pragma once

#include "http/request.h"

// Refuses a size that passes the route's limit.
bool body_check_size(const Request *request, int64_t size, Fault *fault);
// If a block of an upload is full, sends the request away to write it, and returns true.
bool body_write_block(Request *request);
bool body_receive(Request *request, const char *data, size_t size, Fault *fault);
// All of it has come. Leads to the route's handler, and returns as a handler does.
bool body_finish(Request *request, Fault *fault);
// Lets go of the memory and the file.
void body_drop(Request *request);
