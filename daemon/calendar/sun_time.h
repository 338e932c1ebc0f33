// Times that follow the sun, as people write them: sunrise, sunset-30m, 1h after sunrise, half an
// hour before sundown. Days may stand before or after: fridays at sunset, sunrise tomorrow.
#pragma once

#include "calendar/scan.h"
#include "calendar/sun.h"

typedef struct {
    SunEvent event;
    int offset_s; // up to 12 hours either way
} SunTime;

typedef struct {
    SunTime time;
    uint8_t weekdays; // those that repeat, or 0
    bool has_day;     // it names one day
    int day;
    bool guessed_plus; // as in "sunset 30m", which is what a form makes of "sunset+30m"
} SunPhrase;

// SCAN_ABSENT if the text does not speak of the sun.
Scan sun_time_parse(const char *text, int today, SunPhrase *phrase, Fault *fault);
// "sunset-30m". The caller frees it.
char *sun_time_format(SunTime time);
const char *sun_event_name(SunEvent event);
