// The owner of calendars: named sets of days, by which alarms ring or stay silent.
#pragma once

#include "base/completion.h"
#include "services/services.h"

// The caller frees these two.
cJSON *calendars_list_json(const Calendars *calendars);
cJSON *calendars_json(const Calendars *calendars, const char *name, Fault *fault);
// Reads `dates`, `match`, `omit` and `preview`, and completes with the calendar and its `notes`.
void calendars_put(Calendars *calendars, const char *name, const cJSON *fields, Completion done);
void calendars_delete(Calendars *calendars, const char *name, Completion done);
