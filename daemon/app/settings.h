// The owner of what is set through the API and stored: the master volume, the quiet hours and
// the location.
#pragma once

#include "base/completion.h"
#include "services/services.h"

// The caller frees it.
cJSON *settings_json(const Settings *settings);
// Changes those of SETTINGS_FIELDS that are present. Null or empty ends the quiet hours, or
// removes the location.
void settings_patch(Settings *settings, const cJSON *fields, Completion done);
