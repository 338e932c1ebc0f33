#include "service/sounds.h"

#include "base/fields.h"
#include "base/text.h"
#include "base/units.h"
#include "base/zone.h"
#include "score/builtin.h"

struct Sounds {
    const char *const *names;
};

Sounds *sounds_new(void) {
    Sounds *sounds = g_new(Sounds, 1);
    sounds->names = BUILTIN_NAMES;
    return sounds;
}

void sounds_free(Sounds *sounds) {
    g_free(sounds);
}

static bool load_named(Sounds *sounds, const cJSON *fields, int second_of_day, Sound *sound,
                       Fault *fault) {
    g_autofree char *name = NULL;
    if (!fields_at_most_one(fields, "sound format", NULL, fault) ||
        !fields_text(fields, "sound", 64, &name, fault))
        return false;
    sound->score = builtin_score(name, second_of_day);
    if (!sound->score) {
        g_autofree char *hint = text_suggest(name, sounds->names);
        return fault_invalid(fault, "sound", "there is no sound '%s'%s", name, hint);
    }
    if (builtin_is_bell(name))
        sound->voice = VOICE_BELL;
    return true;
}

bool sounds_load(Sounds *sounds, const cJSON *fields, GTimeZone *zone, int64_t due_unix_ns,
                 Sound *sound, Fault *fault) {
    const char *source;
    if (!fields_at_most_one(fields, "sound notes tune", &source, fault))
        return false;
    if (!source)
        return fault_invalid(fault, NULL, "say what to play: one of sound, notes or tune");
    g_auto(Sound) loaded = SOUND_DEFAULTS;
    int second_of_day =
        (int)floor_mod(zone_local_s(zone, floor_div(due_unix_ns, NS_PER_S)), S_PER_DAY);
    bool found = g_str_equal(source, "sound")
                     ? load_named(sounds, fields, second_of_day, &loaded, fault)
                     : (loaded.score = score_read_tune(fields, fault)) != NULL;
    if (!found || !sound_read_style(fields, &loaded, fault))
        return false;
    *sound = sound_copy(&loaded);
    return true;
}
