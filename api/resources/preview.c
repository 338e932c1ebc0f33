#include "resources/preview.h"

#include "base/wav.h"
#include "resources/api.h"
#include "synth/renderer.h"

enum { BLOCK_FRAMES = 8192 };

typedef struct {
    Renderer *renderer;
    WavHeader header;
    bool begun;
} Preview;

static bool write_wav(void *context, GString *bytes) {
    Preview *preview = context;
    if (!preview->begun)
        g_string_append_len(bytes, (const char *)&preview->header, sizeof preview->header);
    preview->begun = true;
    int16_t frames[BLOCK_FRAMES];
    size_t count = renderer_read(preview->renderer, frames, BLOCK_FRAMES);
    g_string_append_len(bytes, (const char *)frames, (gssize)(count * sizeof *frames));
    return count;
}

static void free_preview(void *context) {
    renderer_free(((Preview *)context)->renderer);
    g_free(context);
}

bool reply_wav(Request *request, const Sound *sound, Fault *fault) {
    if (!request_reserve(request, sound_memory(sound), fault))
        return false;
    Preview *preview = g_new0(Preview, 1);
    preview->renderer = renderer_new(sound, player_volume(services_of(request)->player));
    preview->header = wav_header(renderer_total_frames(preview->renderer));
    return reply_stream(request, "audio/wav", (TextStream){write_wav, free_preview, preview},
                        (int64_t)sizeof(WavHeader) + preview->header.data_size);
}

typedef struct {
    Sound sound;
    cJSON *notes;
    size_t size;
} Listing;

static bool list_notes(void *state, Request *request G_GNUC_UNUSED, Fault *fault) {
    Listing *listing = state;
    if ((listing->notes = sound_notes_json(&listing->sound, fault)))
        listing->size = strlen(json_get(listing->notes, "notes")->valuestring);
    return listing->notes;
}

static bool send_notes(void *state, Request *request, Fault *fault) {
    Listing *listing = state;
    return request_reserve(request, (int64_t)listing->size, fault) &&
           reply_json(request, 200, g_steal_pointer(&listing->notes));
}

static void free_listing(void *state) {
    g_autofree Listing *listing = state;
    sound_clear(&listing->sound);
    cJSON_Delete(listing->notes);
}

bool reply_notes(Request *request, const Sound *sound, Fault *fault) {
    static const SlowStep LIST = {list_notes, send_notes, free_listing};
    return request_reserve(request, sound_memory(sound), fault) &&
           request_offload(request, &LIST,
                           g_memdup2(&(Listing){.sound = sound_copy(sound)}, sizeof(Listing)),
                           fault);
}
