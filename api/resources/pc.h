// What the routes of the live board share with the event stream.
#pragma once

#include "app/services.h"

// The body of GET /v1/ticks, as of now. The caller frees it.
cJSON *pc_ticks_json(Services *services);
