#include "mono.h"

#include "base/units.h"
#include "base/wav.h"
#include "source.h"

#include <math.h>
#include <soxr.h>

enum { BLOCK_SAMPLES = 8192, EDGE_FRAMES = 96, ALL_CHANNELS = -1 };

G_DEFINE_AUTO_CLEANUP_FREE_FUNC(soxr_t, soxr_delete, NULL)

typedef struct {
    int channel;     // the one to take, or ALL_CHANNELS
    GArray *samples; // floats, at 48 kHz
    // Before resampling.
    float peak, channel_peak;
    int loudest_channel;
} Mix;

static void mix_clear(Mix *mix) {
    g_clear_pointer(&mix->samples, g_array_unref);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Mix, mix_clear)

// Leaves the mix at the start of `block`.
static void mix_block(Mix *mix, float *block, size_t frames, int channels) {
    const float *sample = block;
    for (size_t i = 0; i < frames; i++) {
        float sum = 0;
        for (int channel = 0; channel < channels; channel++, sample++) {
            if (fabsf(*sample) > mix->channel_peak) {
                mix->channel_peak = fabsf(*sample);
                mix->loudest_channel = channel;
            }
            if (mix->channel == ALL_CHANNELS || mix->channel == channel)
                sum += *sample;
        }
        block[i] = sum;
        mix->peak = MAX(mix->peak, fabsf(sum));
    }
}

// No frames mark the end, and bring out what the filter still holds.
static soxr_error_t resample(soxr_t resampler, const float *block, size_t frames, GArray *samples) {
    float output[BLOCK_SAMPLES];
    size_t taken = 0, used = 0, made;
    do {
        soxr_error_t error = soxr_process(resampler, frames ? block + taken : NULL, frames - taken,
                                          &used, output, BLOCK_SAMPLES, &made);
        if (error)
            return error;
        g_array_append_vals(samples, output, (guint)made);
        taken += used;
    } while (frames ? taken < frames || made == BLOCK_SAMPLES : made > 0);
    return NULL;
}

static bool mix_file(Mix *mix, Bytes file, int channel, Fault *fault) {
    mix_clear(mix);
    *mix = (Mix){.channel = channel, .samples = g_array_new(false, false, sizeof(float))};
    g_auto(Source) source = {0};
    if (!source_open(&source, file, fault))
        return false;
    soxr_error_t error = NULL;
    g_auto(soxr_t) resampler =
        soxr_create(source.info.samplerate, FRAMES_PER_S, 1, &error, NULL, NULL, NULL);
    float block[BLOCK_SAMPLES];
    for (size_t frames = 1; frames && !error;) {
        frames = (size_t)(BLOCK_SAMPLES / source.info.channels);
        if (!source_read(&source, block, &frames, fault))
            return false;
        mix_block(mix, block, frames, source.info.channels);
        error = resample(resampler, block, frames, mix->samples);
    }
    if (error)
        return fault_invalid(fault, NULL, "cannot resample from %d Hz: %s", source.info.samplerate,
                             error);
    return mix->samples->len ||
           fault_invalid(fault, NULL, "the file holds no sound: it is 0 s long");
}

static GArray *to_pcm(const Mix *mix) {
    const float *samples = (const float *)mix->samples->data;
    guint count = MIN(mix->samples->len, WAV_MAX_RECORDING_FRAMES);
    // Resampling finds the peaks that lay between the file's samples.
    float peak = 0;
    for (guint i = 0; i < count; i++)
        peak = MAX(peak, fabsf(samples[i]));
    double gain = mix->peak > 0 ? (double)mix->channel_peak / mix->peak : 1;
    if (peak * gain > 1)
        gain = 1.0 / peak;

    GArray *pcm = g_array_set_size(g_array_new(false, false, sizeof(int16_t)), count);
    for (guint i = 0; i < count; i++) {
        guint from_edge = MIN(i, count - 1 - i);
        double fade = from_edge < EDGE_FRAMES ? (1 - cos(G_PI * from_edge / EDGE_FRAMES)) / 2 : 1;
        long sample = lrint(samples[i] * gain * fade * 32768);
        g_array_index(pcm, int16_t, i) = (int16_t)MIN(sample, INT16_MAX);
    }
    return pcm;
}

GArray *mono_decode(Bytes file, Fault *fault) {
    g_auto(Mix) mix = {0};
    if (!mix_file(&mix, file, ALL_CHANNELS, fault))
        return NULL;
    // Channels in opposite phase cancel out, and an alarm would be silent.
    if (mix.peak < mix.channel_peak / 2 && !mix_file(&mix, file, mix.loudest_channel, fault))
        return NULL;
    return to_pcm(&mix);
}
