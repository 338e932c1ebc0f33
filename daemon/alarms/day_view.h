// What rings on a date by the host's clock, and why.
#pragma once

#include "services/services.h"

// The caller frees it.
cJSON *day_view_json(const Alarms *alarms, int day);
