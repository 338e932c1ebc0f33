// POST /v1/simulate. A long program runs in slices with turns of the loop in between, and its reply
// is printed as it is sent, so neither holds up other requests or an alarm.
#pragma once

#include "http/request.h"

bool post_simulate(Request *request, Fault *fault);
