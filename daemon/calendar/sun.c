#include "calendar/sun.h"

#include "base/units.h"

#include <math.h>

#define DEGREE (G_PI / 180)
#define S_PER_RADIAN (S_PER_DAY / (2 * G_PI))
#define HORIZON (-0.833 * DEGREE) // for the sun's centre: its radius, and the air's refraction
#define J2000_S 946728000.0
#define S_PER_CENTURY (36525.0 * S_PER_DAY)

// The sun moves on between noon and the event. One pass would be up to a minute out.
enum { PASSES = 3 };

typedef struct {
    double declination;
    double ahead_s; // of the mean sun: the equation of time
} Sun;

static Sun sun_at(double unix_s) {
    double t = (unix_s - J2000_S) / S_PER_CENTURY;
    double mean_longitude = (280.46646 + t * (36000.76983 + t * 0.0003032)) * DEGREE;
    double anomaly = (357.52911 + t * (35999.05029 - t * 0.0001537)) * DEGREE;
    double centre = (1.914602 - t * (0.004817 + t * 0.000014)) * sin(anomaly) +
                    (0.019993 - t * 0.000101) * sin(2 * anomaly) + 0.000289 * sin(3 * anomaly);
    double node = (125.04 - 1934.136 * t) * DEGREE;
    double longitude = mean_longitude + (centre - 0.00569 - 0.00478 * sin(node)) * DEGREE;
    double tilt = (23.439291 - 0.0130042 * t + 0.00256 * cos(node)) * DEGREE;
    double ascension = atan2(cos(tilt) * sin(longitude), cos(longitude));
    double ahead = remainder(mean_longitude - 0.0057183 * DEGREE - ascension, 2 * G_PI);
    return (Sun){asin(sin(tilt) * sin(longitude)), ahead * S_PER_RADIAN};
}

// The cosine of the earth's turn from noon to the horizon. Above 1 the sun stays down, and below -1
// up.
static double reach(Place place, Sun sun) {
    double latitude = place.north * DEGREE;
    return (sin(HORIZON) - sin(latitude) * sin(sun.declination)) /
           (cos(latitude) * cos(sun.declination));
}

int64_t sun_noon_s(Place place, int64_t near_unix_s) {
    int64_t east_s = llround(place.east * DEGREE * S_PER_RADIAN);
    return floor_div(near_unix_s + east_s, S_PER_DAY) * S_PER_DAY + S_PER_DAY / 2 - east_s;
}

SunCrossing sun_crossing(Place place, SunEvent event, int64_t near_unix_s) {
    double noon_s = (double)sun_noon_s(place, near_unix_s), side = event == SUNRISE ? -1 : 1;
    Sun sun = sun_at(noon_s);
    if (reach(place, sun) > 1)
        return (SunCrossing){NEVER, false};
    if (reach(place, sun_at(noon_s + side * S_PER_DAY / 2)) < -1)
        return (SunCrossing){NEVER, true};
    for (int pass = 1;; pass++) {
        double turn = acos(fmax(-1, fmin(reach(place, sun), 1)));
        double unix_s = noon_s - sun.ahead_s + side * turn * S_PER_RADIAN;
        if (pass == PASSES)
            return (SunCrossing){llround(unix_s), false};
        sun = sun_at(unix_s);
    }
}
