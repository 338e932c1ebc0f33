// The fields of a tone, a ring and a list of notes, with their style.
#include "checks.h"

#include "http/form.h"
#include "score/read.h"

#define LISTED_NS NS_PER_S

static void check_listing(const Sound *sound) {
    g_autoptr(cJSON) listing = sound_notes_json(sound, fuzz_fault());
    if (!fuzz_ok(listing))
        return;
    g_autofree char *text = cJSON_PrintUnformatted(listing);
    g_autoptr(cJSON) again = cJSON_Parse(text);
    CHECK(cJSON_IsArray(json_get(again, "notes")));
}

void fuzz_one(const uint8_t *data, size_t size) {
    static Score *(*const READERS[])(const cJSON *, Fault *) = {score_read_tone, score_read_ring,
                                                                score_read_notes, score_read_tune};
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    if (!fuzz_ok(form_read_body(data, size, NULL, NULL, NULL, fields, fuzz_fault())))
        return;
    for (size_t i = 0; i < G_N_ELEMENTS(READERS); i++) {
        g_auto(Sound) sound = SOUND_DEFAULTS;
        sound.score = READERS[i](fields, fuzz_fault());
        if (!fuzz_ok(sound.score) || !fuzz_ok(sound_read_style(fields, &sound, fuzz_fault())))
            continue;
        CHECK(sound_duration_ns(&sound) >= 0 && sound_duration_ns(&sound) <= SOUND_MAX_NS);
        check_sound(&sound);
        if (sound_duration_ns(&sound) <= LISTED_NS)
            check_listing(&sound);
    }
}
