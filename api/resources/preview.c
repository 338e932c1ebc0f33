#include "resources/preview.h"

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

bool reply_wav(Request *request, const Sound *sound, Fault *fault) {
    if (!request_reserve(request, sound_memory(sound), fault))
        return false;
    Preview *preview = g_new0(Preview, 1);
    preview->renderer = renderer_new(sound, player_volume(request_services(request)->player));
    preview->block.header = wav_header(renderer_total_frames(preview->renderer));
    preview->size = sizeof(WavHeader);
    int64_t size = (int64_t)sizeof(WavHeader) + preview->block.header.data_size;
    return reply_stream(request, "audio/wav", (Stream){read_preview, free_preview, preview, size});
}

typedef struct {
    Sound sound;
    GString *text;
} Listing;

static bool list_notes(void *state, const cJSON *fields G_GNUC_UNUSED, Fault *fault) {
    Listing *listing = state;
    g_autoptr(cJSON) notes = sound_notes_json(&listing->sound, fault);
    g_autofree char *text = notes ? cJSON_PrintUnformatted(notes) : NULL;
    if (text)
        listing->text = g_string_append_c(g_string_new(text), '\n');
    return text;
}

static bool send_notes(void *state, Request *request, Fault *fault) {
    Listing *listing = state;
    return request_reserve(request, (int64_t)listing->text->len, fault) &&
           reply_text(request, "application/json", g_steal_pointer(&listing->text));
}

static void clear_listing(void *state) {
    Listing *listing = state;
    sound_clear(&listing->sound);
    if (listing->text)
        g_string_free(listing->text, true);
}

bool reply_notes(Request *request, const Sound *sound, Fault *fault) {
    static const Chore LIST = {list_notes, send_notes, clear_listing};
    if (!request_reserve(request, sound_memory(sound), fault))
        return false;
    Listing *listing = g_new(Listing, 1);
    *listing = (Listing){.sound = sound_copy(sound)};
    return request_chore(request, true, &LIST, listing, fault);
}
