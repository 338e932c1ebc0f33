// Sunrise and sunset: when the sun's upper edge meets a level horizon, by NOAA's formulas.
#pragma once

#include "base/place.h"

#include <stdint.h>

typedef enum { SUNRISE, SUNSET } SunEvent;

typedef struct {
    int64_t unix_s; // NEVER on a day without it
    bool stays_up;  // on such a day
} SunCrossing;

// The sun's mean noon that is nearest to an instant.
int64_t sun_noon_s(Place place, int64_t near_unix_s);
// The sunrise before that noon, or the sunset after it.
SunCrossing sun_crossing(Place place, SunEvent event, int64_t near_unix_s);
