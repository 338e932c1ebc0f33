// Making sounds and measuring their samples.
#pragma once

#include "unit.h"

#include "synth/renderer.h"

typedef struct {
    int16_t *frames;
    int count;
} Samples;

void samples_clear(Samples *samples);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Samples, samples_clear)

// From the JSON fields of a tone, a ring or a tune, in which ' stands for ".
Sound make_sound(const char *format, ...) G_GNUC_PRINTF(1, 2);
// All of it, at full master volume.
Samples render(const Sound *sound);
// Up to `count` more frames.
Samples render_more(Renderer *renderer, int count);

// These measure frames `from` up to `to`; levels are shares of full scale.
double peak(Samples samples, int from, int to);
double mean(Samples samples, int from, int to);
double amplitude_at(Samples samples, int from, int to, double hz);
void assert_between(double value, double low, double high);
