#include "synth/steps.h"

#include "base/units.h"

#include <glib.h>
#include <math.h>
#include <string.h>

enum {
    TAPS = 2 * STEPS_REACH,
    NODES = STEPS_TERMS - 1,
    SOFTENINGS = 4, // passes of a (1 2 1) / 4 filter
};

// Flat to 19 kHz, and 120 dB down from 25 kHz, whose alias would be at 23 kHz.
static const double CUTOFF_HZ = 22000;
static const double WINDOW_BETA = 13;

// Chebyshev coefficients. Tap t covers the frame t - STEPS_REACH after the first that follows the
// jump, and the variable runs from -1, for a jump on that frame, to 1, for one a frame earlier.
typedef struct {
    float terms[STEP_KINDS][STEPS_TERMS][TAPS];
} Shapes;

// The window is the exponential of a semicircle: as good as Kaiser's, with no Bessel function.
static double impulse(double frames) {
    double place = frames / STEPS_REACH, angle = 2 * G_PI * CUTOFF_HZ / FRAMES_PER_S * frames;
    return sin(angle) / angle * exp(WINDOW_BETA * (sqrt(1 - place * place) - 1));
}

// Fits the impulse over one tap's frame and integrates it. Returns the step's height at the end.
static double integrate_tap(int tap, double height, const double *nodes, double *terms) {
    double slope[STEPS_TERMS + 1] = {0};
    for (int node = 0; node < NODES; node++) {
        double x = nodes[node], value = impulse(tap - STEPS_REACH + (x + 1) / 2);
        double previous = x, basis = 1;
        for (int k = 0; k < NODES; k++) {
            slope[k] += value * basis;
            double next = 2 * x * basis - previous;
            previous = basis;
            basis = next;
        }
    }
    terms[0] = height;
    for (int k = 1; k < STEPS_TERMS; k++) {
        terms[k] = (slope[k - 1] - slope[k + 1]) / k;
        terms[0] += k % 2 ? terms[k] : -terms[k];
        height += k % 2 ? 2 * terms[k] : 0;
    }
    return height;
}

static void soften(double *row, double after) {
    for (int pass = 0; pass < SOFTENINGS; pass++) {
        double before = 0;
        for (int tap = 0; tap < TAPS; tap++) {
            double here = row[tap];
            row[tap] = (before + 2 * here + (tap + 1 < TAPS ? row[tap + 1] : after)) / 4;
            before = here;
        }
    }
}

static gpointer build_shapes(G_GNUC_UNUSED gpointer unused) {
    double nodes[NODES], step[TAPS][STEPS_TERMS], height = 0;
    for (int node = 0; node < NODES; node++)
        nodes[node] = cos(G_PI * (node + 0.5) / NODES);
    for (int tap = 0; tap < TAPS; tap++)
        height = integrate_tap(tap, height, nodes, step[tap]);

    Shapes *shapes = g_new(Shapes, 1);
    for (int kind = 0; kind < STEP_KINDS; kind++)
        for (int k = 0; k < STEPS_TERMS; k++) {
            double row[TAPS], settled = k == 0;
            for (int tap = 0; tap < TAPS; tap++)
                row[tap] = step[tap][k] / height;
            if (kind == STEP_SOFT)
                soften(row, settled);
            for (int tap = 0; tap < TAPS; tap++)
                shapes->terms[kind][k][tap] = (float)(row[tap] - (tap < STEPS_REACH ? 0 : settled));
        }
    return shapes;
}

static const Shapes *get_shapes(void) {
    static GOnce once = G_ONCE_INIT;
    return g_once(&once, build_shapes, NULL);
}

float steps_soft_gain(double hz) {
    return (float)pow(cos(G_PI * hz / FRAMES_PER_S), 2 * SOFTENINGS);
}

int64_t steps_horizon_clock(const Steps *steps) {
    return rescale_down(steps->first + CHUNK_FRAMES + STEPS_REACH - 1, FRAMES_PER_S, CLOCKS_PER_S);
}

static void spread(float *restrict wave, const float *restrict terms,
                   const float (*restrict shape)[TAPS]) {
    for (int tap = 0; tap < TAPS; tap++) {
        float sum = 0;
#pragma GCC unroll 10
        for (int k = 0; k < STEPS_TERMS; k++)
            sum += terms[k] * shape[k][tap];
        wave[tap] += sum;
    }
}

// Spreads the pending jumps, and adds the level up to `frame` (counted from `first`).
static void move_to(Steps *steps, int frame) {
    for (int kind = 0; kind < STEP_KINDS; kind++)
        if (steps->pending[kind].any) {
            spread(steps->wave + steps->levelled, steps->pending[kind].terms,
                   get_shapes()->terms[kind]);
            memset(&steps->pending[kind], 0, sizeof steps->pending[kind]);
            steps->unsettled = steps->levelled + STEPS_REACH;
        }
    float level = steps->level;
    if (level != 0) {
        for (int at = steps->levelled; at < frame; at++)
            steps->wave[STEPS_REACH + at] += level;
        steps->unsettled = MAX(steps->unsettled, frame);
    }
    steps->levelled = frame;
}

static void add_pending(Steps *steps, StepKind kind, float x, float size) {
    if (size == 0)
        return;
    steps->pending[kind].any = true;
    float previous = x * size;
    for (int k = 0; k < STEPS_TERMS; k++) {
        steps->pending[kind].terms[k] += size;
        float next = 2 * x * size - previous;
        previous = size;
        size = next;
    }
}

void steps_jump(Steps *steps, int64_t clock, float level, float softness) {
    float size = level - steps->level;
    if (size == 0)
        return;
    // From `first`, in 1/CLOCKS_PER_S of a frame; small enough for 32-bit division.
    int32_t place = (int32_t)(clock * FRAMES_PER_S - steps->first * CLOCKS_PER_S);
    int32_t frame = (place + (int32_t)CLOCKS_PER_S - 1) / (int32_t)CLOCKS_PER_S;
    if (frame != steps->levelled)
        move_to(steps, frame);
    float x = (float)(2 * (frame * (int32_t)CLOCKS_PER_S - place) - (int32_t)CLOCKS_PER_S) /
              (float)CLOCKS_PER_S;
    add_pending(steps, STEP_SHARP, x, size * (1 - softness));
    add_pending(steps, STEP_SOFT, x, size * softness);
    steps->level = level;
}

bool steps_take(Steps *steps, float *chunk) {
    move_to(steps, CHUNK_FRAMES + STEPS_REACH);
    bool sounds = steps->unsettled > 0;
    if (sounds) {
        float *wave = steps->wave + STEPS_REACH;
        memcpy(chunk, wave, CHUNK_FRAMES * sizeof *wave);
        memcpy(wave, wave + CHUNK_FRAMES, TAPS * sizeof *wave);
        memset(wave + TAPS, 0, CHUNK_FRAMES * sizeof *wave);
    }
    steps->first += CHUNK_FRAMES;
    steps->levelled -= CHUNK_FRAMES;
    steps->unsettled = MAX(steps->unsettled - CHUNK_FRAMES, 0);
    return sounds;
}
