#include "mpeg.h"

enum { HEADER = 4, VERSION_1 = 3, VERSION_2 = 2, VERSION_NONE = 1, MONO = 3, FRAMES_TO_START = 3 };

MpegFrame mpeg_frame(Bytes at) {
    static const unsigned KBPS[2][16] = {
        {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
        {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320}};
    static const unsigned RATES[4] = {44100, 48000, 32000};
    // Eleven bits of sync, and layer III.
    if (at.size < HEADER || at.data[0] != 0xff || (at.data[1] & 0xe6) != 0xe2)
        return (MpegFrame){0};
    unsigned version = at.data[1] >> 3 & 3;
    bool is_1 = version == VERSION_1, is_mono = at.data[3] >> 6 == MONO;
    unsigned kbps = KBPS[is_1][at.data[2] >> 4];
    unsigned rate = RATES[at.data[2] >> 2 & 3] / (is_1 ? 1 : version == VERSION_2 ? 2 : 4);
    if (version == VERSION_NONE || !kbps || !rate)
        return (MpegFrame){0};
    MpegFrame frame = {.size = (is_1 ? 144000 : 72000) * kbps / rate + (at.data[2] >> 1 & 1),
                       .layout = rate * 2 + is_mono};
    // A summary lies behind the side information, and its first flag says that a count follows.
    size_t summary = HEADER + (is_1 ? (is_mono ? 17 : 32) : (is_mono ? 9 : 17));
    frame.is_summary = bytes_have(at, summary, "Xing") || bytes_have(at, summary, "Info");
    if (frame.is_summary && bytes_u32_big(at, summary + 4) & 1)
        frame.stated_frames = bytes_u32_big(at, summary + 8);
    return frame.size <= at.size ? frame : (MpegFrame){0};
}

bool mpeg_starts(Bytes at) {
    unsigned layout = mpeg_frame(at).layout;
    for (int i = 0; i < FRAMES_TO_START; i++) {
        MpegFrame frame = mpeg_frame(at);
        if (!frame.size || frame.layout != layout)
            return false;
        at = bytes_skip(at, frame.size);
    }
    return true;
}
