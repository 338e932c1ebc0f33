#include "base/wav.h"

#include "base/units.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && sizeof(WavHeader) == 44,
               "headers and samples are written as they lie in memory");

WavHeader wav_header(int64_t frames) {
    uint32_t data_size = (uint32_t)(frames * 2);
    return (WavHeader){.riff = {'R', 'I', 'F', 'F'},
                       .riff_size = data_size + 36,
                       .wave_fmt = {'W', 'A', 'V', 'E', 'f', 'm', 't', ' '},
                       .fmt_size = 16,
                       .encoding = 1,
                       .channels = 1,
                       .frames_per_s = FRAMES_PER_S,
                       .bytes_per_s = FRAMES_PER_S * 2,
                       .bytes_per_frame = 2,
                       .bits = 16,
                       .data = {'d', 'a', 't', 'a'},
                       .data_size = data_size};
}
