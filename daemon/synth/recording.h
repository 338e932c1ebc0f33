// Stored PCM, read as it is needed. Its owner embeds this struct; any thread may use it.
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct Recording Recording;
struct Recording {
    gatomicrefcount references;
    int64_t frames;
    // Fills all `count` frames from `offset`, or returns false.
    bool (*read)(Recording *recording, int64_t offset, int16_t *frames, size_t count);
    void (*destroy)(Recording *recording);
};

static inline void recording_unref(Recording *recording) {
    if (g_atomic_ref_count_dec(&recording->references))
        recording->destroy(recording);
}
