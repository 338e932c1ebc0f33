// Prints how many times faster than real time the classic ring renders, in the blocks that the
// audio thread uses: the best of several runs.
#include "base/units.h"
#include "score/read.h"
#include "synth/renderer.h"

#include <stdio.h>

enum { RUNS = 20, BLOCK_FRAMES = 240 };

int main(void) {
    double best = 0;
    for (int run = 0; run < RUNS; run++) {
        int64_t began_us = g_get_monotonic_time();
        Fault fault;
        g_auto(Sound) sound = SOUND_DEFAULTS;
        sound.score = score_read_ring(NULL, &fault);
        g_autoptr(Renderer) renderer = renderer_new(&sound, 100);
        int16_t frames[BLOCK_FRAMES];
        while (renderer_read(renderer, frames, BLOCK_FRAMES))
            continue;
        double spent_ns = (double)((g_get_monotonic_time() - began_us) * NS_PER_US);
        best = MAX(best, (double)sound_duration_ns(&sound) / spent_ns);
    }
    printf("%.0f\n", best);
    return 0;
}
