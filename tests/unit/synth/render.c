#include "render.h"

#include "base/fields.h"
#include "score/read.h"

#include <math.h>
#include <stdlib.h>

void samples_clear(Samples *samples) {
    g_free(samples->frames);
}

Sound make_sound(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *json = g_strdelimit(g_strdup_vprintf(format, arguments), "'", '"');
    va_end(arguments);
    Fault fault;
    g_autoptr(cJSON) fields = json_parse(json, &fault);
    assert_non_null(fields);
    Sound sound = SOUND_DEFAULTS;
    if (fields_has(fields, "tune") || fields_has(fields, "notes"))
        sound.score =
            (json_get(fields, "notes") ? score_read_notes : score_read_tune)(fields, &fault);
    else
        sound.score =
            (fields_has(fields, "rings") ? score_read_ring : score_read_tone)(fields, &fault);
    if (!sound.score || !sound_read_style(fields, &sound, &fault))
        fail_msg("%s: %s", json, fault.detail);
    return sound;
}

Samples render_more(Renderer *renderer, int count) {
    int16_t *frames = g_new(int16_t, count);
    return (Samples){frames, (int)renderer_read(renderer, frames, (size_t)count)};
}

Samples render(const Sound *sound) {
    g_autoptr(Renderer) renderer = renderer_new(sound, 100);
    Samples samples = render_more(renderer, (int)renderer_total_frames(renderer) + 1);
    assert_int_equal(samples.count, renderer_total_frames(renderer));
    assert_true(renderer_ended(renderer));
    return samples;
}

double peak(Samples samples, int from, int to) {
    assert_true(from >= 0 && to <= samples.count);
    int most = 0;
    for (int i = from; i < to; i++)
        most = MAX(most, abs(samples.frames[i]));
    return most / 32768.0;
}

double mean(Samples samples, int from, int to) {
    double sum = 0;
    for (int i = from; i < to; i++)
        sum += samples.frames[i];
    return sum / (to - from) / 32768;
}

double amplitude_at(Samples samples, int from, int to, double hz) {
    assert_true(from >= 0 && to <= samples.count);
    double real = 0, imaginary = 0;
    for (int i = from; i < to; i++) {
        double windowed = samples.frames[i] * (1 - cos(2 * G_PI * (i - from) / (to - from)));
        real += windowed * cos(2 * G_PI * hz * i / FRAMES_PER_S);
        imaginary += windowed * sin(2 * G_PI * hz * i / FRAMES_PER_S);
    }
    return 2 * hypot(real, imaginary) / (to - from) / 32768;
}

void assert_between(double value, double low, double high) {
    if (!(value >= low && value <= high))
        fail_msg("%g is not between %g and %g", value, low, high);
}
