// A place on earth, as maps give it: 52.52,13.40 or 33.87° S, 151.21° E.
#pragma once

#include "base/fault.h"

typedef struct {
    bool is_known;
    double north, east; // in degrees
} Place;

typedef struct {
    char text[32];
} PlaceText;

bool place_parse(const char *text, Place *place, Fault *fault);
// With two to six decimals. Empty if it is not known.
PlaceText place_format(Place place);
