#include "output/pace.h"

#include "base/units.h"
#include "host/clock.h"

OutputLevel pace_level(Pace *pace, int64_t buffer_frames) {
    int64_t now_ns = clock_monotonic_ns();
    int64_t delay_frames =
        pace->written_frames - rescale_down(now_ns - pace->origin_ns, NS_PER_S, FRAMES_PER_S);
    bool underran = delay_frames < 0 && pace->written_frames > 0;
    if (delay_frames < 0) {
        *pace = (Pace){.origin_ns = now_ns};
        delay_frames = 0;
    }
    return (OutputLevel){
        .room_frames = buffer_frames - delay_frames,
        .delay_frames = delay_frames,
        .next_frame_ns =
            pace->origin_ns + rescale_nearest(pace->written_frames, FRAMES_PER_S, NS_PER_S),
        .refill_ns = rescale_down(buffer_frames / 4, FRAMES_PER_S, NS_PER_S),
        .underran = underran,
    };
}
