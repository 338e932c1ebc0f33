// Time is int64_t throughout, with its unit in the name: `_ns`, `_s`, `_clocks`, `_frames`.
// An instant is `unix_ns` or `unix_s`. `local_s` is a wall-clock reading, counted as if it were
// UTC.
#pragma once

#include <stdint.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define NS_PER_MINUTE (60 * NS_PER_S)
#define NS_PER_HOUR (3600 * NS_PER_S)
#define NS_PER_DAY (86400 * NS_PER_S)
#define S_PER_DAY INT64_C(86400)

#define CLOCKS_PER_S INT64_C(1193182) // the 8254's input
#define CLOCKS_PER_TICK INT64_C(65536)
#define FRAMES_PER_S INT64_C(48000) // all PCM is 48 kHz, mono, 16 bits

#define NEVER INT64_MAX

// Division and remainder that round towards minus infinity. `divisor` is positive.
static inline int64_t floor_div(int64_t value, int64_t divisor) {
    return value / divisor - (value % divisor < 0);
}

static inline int64_t floor_mod(int64_t value, int64_t divisor) {
    return value - floor_div(value, divisor) * divisor;
}

// value * to / from, without overflow in between, provided that from * to fits.
static inline int64_t rescale_down(int64_t value, int64_t from, int64_t to) {
    return floor_div(value, from) * to + floor_mod(value, from) * to / from;
}

static inline int64_t rescale_up(int64_t value, int64_t from, int64_t to) {
    return -rescale_down(-value, from, to);
}

static inline int64_t rescale_nearest(int64_t value, int64_t from, int64_t to) {
    return floor_div(value, from) * to + (floor_mod(value, from) * to + from / 2) / from;
}
