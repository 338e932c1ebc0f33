// A rule in plain words: "Every Monday to Friday at 07:30, except on holidays".
#pragma once

#include "calendar/rule.h"

// Appends them. They depend on the rule alone, not on the present time or the host's zone.
void rule_describe(const Rule *rule, GString *text);
