// Doubts about an alarm that has just been set: what is legal, but probably not meant. They go in
// that one reply, and are not stored.
#pragma once

#include "scheduler/alarm.h"
#include "services/services.h"

// What a request asked, and what the alarm was before it.
typedef struct {
    const cJSON *fields;
    const Sound *sound;  // NULL if it cannot be loaded
    int64_t old_skip_ns; // or NEVER
    bool patches_a_repeat;
    bool renews;       // switches on a one-off whose time has passed
    bool switches_on;  // an alarm that was off, and gives it no new countdown
    bool guessed_plus; // a space before `in` was taken for a plus
} AlarmAsked;

// Adds them to the `notice` of `json`, which describes the alarm.
void alarm_notice_add(cJSON *json, const Services *services, const Alarm *alarm, AlarmAsked asked);
// Likewise, for one that has just been told to skip.
void alarm_notice_add_skip(cJSON *json, const Alarm *alarm);
