// The header of a WAV file of 48 kHz mono 16-bit PCM.
#pragma once

#include <stdint.h>

#define WAV_MAX_FRAMES ((INT64_C(0xffffffff) - 36) / 2)
#define WAV_MAX_RECORDING_MINUTES 15
#define WAV_MAX_RECORDING_FRAMES (INT64_C(48000) * 60 * WAV_MAX_RECORDING_MINUTES)

typedef struct {
    char riff[4];
    uint32_t riff_size;
    char wave_fmt[8];
    uint32_t fmt_size;
    uint16_t encoding, channels;
    uint32_t frames_per_s, bytes_per_s;
    uint16_t bytes_per_frame, bits;
    char data[4];
    uint32_t data_size;
} WavHeader;

WavHeader wav_header(int64_t frames);
