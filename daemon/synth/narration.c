#include "synth/narration.h"

enum { BEFORE_FRAMES = FRAMES_PER_S / 5, AFTER_FRAMES = FRAMES_PER_S / 2 };

Passes narration_passes(const Score *score, int64_t frames) {
    int64_t rest_frames = 0;
    if (score && score->note_count)
        rest_frames = score_frame_at(score->length_ps - score->notes[score->note_count - 1].end_ps);
    bool is_cadence = score && !score->loop_ps && rest_frames >= AFTER_FRAMES;
    if (score)
        frames = score_frame_at(is_cadence ? score->length_ps : score_duration_ps(score, 1));
    return (Passes){is_cadence ? score->passes : 1, frames,
                    frames ? frames - rest_frames + BEFORE_FRAMES : 0, is_cadence};
}

int64_t narration_pass_frames(Passes passes, int64_t words_frames, bool is_last) {
    return MAX(passes.frames, passes.words_frame + words_frames + (is_last ? 0 : AFTER_FRAMES));
}
