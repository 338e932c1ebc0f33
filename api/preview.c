#include "api/preview.h"

#include "base/wav.h"
#include "synth/renderer.h"

#include <string.h>

enum { BLOCK_FRAMES = 8192 };

typedef struct {
    Renderer *renderer;
    union {
        WavHeader header;
        int16_t frames[BLOCK_FRAMES];
    } block;
    size_t size, sent;
} Preview;

static ssize_t read_preview(void *context, char *buffer, size_t size) {
    Preview *preview = context;
    if (preview->sent == preview->size) {
        size_t count = renderer_read(preview->renderer, preview->block.frames, BLOCK_FRAMES);
        preview->size = count * sizeof *preview->block.frames;
        preview->sent = 0;
    }
    size = MIN(size, preview->size - preview->sent);
    memcpy(buffer, (const char *)&preview->block + preview->sent, size);
    preview->sent += size;
    // The length was promised, so we are asked for more only if a recording could not be read.
    return size ? (ssize_t)size : STREAM_ERROR;
}

static void free_preview(void *context) {
    renderer_free(((Preview *)context)->renderer);
    g_free(context);
}

bool reply_wav(Request *request, const Sound *sound) {
    Preview *preview = g_new0(Preview, 1);
    preview->renderer = renderer_new(sound, player_volume(request_services(request)->player));
    preview->block.header = wav_header(renderer_total_frames(preview->renderer));
    preview->size = sizeof(WavHeader);
    int64_t size = (int64_t)sizeof(WavHeader) + preview->block.header.data_size;
    return reply_stream(request, "audio/wav", (Stream){read_preview, free_preview, preview, size});
}
