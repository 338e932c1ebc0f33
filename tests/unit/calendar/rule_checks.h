// Shorthands for the tests of rules. Fields are JSON with ' for ", and the host is in Berlin.
#pragma once

#include "calendar/rule.h"

#define MONDAY_MORNING "2027-03-01 10:00"

// Has the calendars "holidays" (2 to 4 March 2027), "exams" (3 and 9 March) and "always".
const RuleContext *test_context(void);
cJSON *test_fields(const char *json);
int64_t test_instant(const char *text);
// Reads a rule on MONDAY_MORNING.
Rule test_rule(const char *json);
