// What must hold of things that more than one target reads.
#pragma once

#include "calendar/calendar.h"
#include "fuzz.h"
#include "scheduler/alarm.h"
#include "synth/sound.h"

// It reads back the same in any scene, and its occurrences come in order, each after the last.
void check_rule(const Rule *rule, const RuleContext *context, int64_t now_ns);
// These read back the same from the forms in which they are stored.
void check_spec(const AlarmSpec *spec);
void check_progress(const AlarmProgress *progress);
void check_calendar(const Calendar *calendar);
// Its score is in order, and its start renders the same however it is cut into blocks.
void check_sound(const Sound *sound);
