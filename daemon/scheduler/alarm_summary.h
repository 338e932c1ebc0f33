// What was understood of an alarm, as one plain sentence.
#pragma once

#include "scheduler/alarm_spec.h"

// `fields` are the spec's own, as alarm_spec_write gives them. The caller frees the result.
// It does not change with time, state or `enabled`: clients compare replies to notice an edit.
char *alarm_summary(const AlarmSpec *spec, const cJSON *fields);
