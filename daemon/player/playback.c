#include "player/playback.h"

#include "base/field.h"
#include "base/units.h"
#include "player/track.h"

#include <inttypes.h>

const char *const PRIORITY_NAMES[] = {PLAY_OPTIONS_PRIORITY_CHOICES, NULL};
const char *const PLAYBACK_STATE_NAMES[] = {"queued",     "playing", "done",   "stopped",
                                            "suppressed", "expired", "failed", NULL};

bool playback_ended(const Playback *playback) {
    return playback->state >= PLAYBACK_DONE;
}

bool playback_unheard(const Playback *playback) {
    return playback->state >= PLAYBACK_SUPPRESSED;
}

cJSON *playback_json(const Playback *playback, GTimeZone *zone) {
    cJSON *json = cJSON_CreateObject();
    char id[24];
    g_snprintf(id, sizeof id, "%" PRId64, playback->id);
    json_add_text(json, "id", id);
    json_add_text(json, "state", PLAYBACK_STATE_NAMES[playback->state]);
    cJSON_AddNumberToObject(json, "duration_ms",
                            (double)rescale_nearest(playback->duration_ns, NS_PER_MS, 1));
    json_add_text(json, "sound", playback->name);
    json_add_text(json, "priority", PRIORITY_NAMES[playback->priority]);

    const struct {
        const char *name, *text;
    } texts[] = {{"key", playback->key},       {"label", playback->label},
                 {"format", playback->format}, {"alarm", playback->alarm_id},
                 {"reason", playback->reason}, {"notice", playback->notice}};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        if (texts[i].text)
            json_add_text(json, texts[i].name, texts[i].text);
    const struct {
        const char *name;
        int64_t unix_ns;
    } instants[] = {{"start", playback->start_unix_ns},
                    {"started", playback->started_unix_ns},
                    {"ended", playback->ended_unix_ns}};
    for (size_t i = 0; i < G_N_ELEMENTS(instants); i++)
        if (instants[i].unix_ns != NEVER)
            json_add_instant(json, instants[i].name, zone, instants[i].unix_ns);
    return json;
}

void playback_add_notice(Playback *playback, const char *notice) {
    g_autofree char *old = playback->notice;
    playback->notice = old ? g_strconcat(old, ". Also, ", notice, NULL) : g_strdup(notice);
}

static void clear(void *box) {
    Playback *playback = box;
    g_clear_pointer(&playback->track, track_unref);
    g_slist_free_full(playback->watches, g_free);
    g_free(playback->name);
    g_free(playback->key);
    g_free(playback->label);
    g_free(playback->alarm_id);
    g_free(playback->notice);
    g_free(playback->reason);
}

void playback_unref(Playback *playback) {
    g_rc_box_release_full(playback, clear);
}
