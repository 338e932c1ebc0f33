#include "sounds/source.h"

#include "score/builder.h"

#define AS_ROW(name) {FIELD_SOURCE_##name, &SOUND_SOURCE_##name},

typedef struct {
    const Field *field;
    const SoundSource *source;
} Row;

static const Row SOURCES[] = {EACH_SOUND_SOURCE(AS_ROW)};

static const Row *find(const cJSON *fields) {
    for (size_t i = 0; i < G_N_ELEMENTS(SOURCES); i++)
        if (fields_has(fields, SOURCES[i].field->name))
            return &SOURCES[i];
    return NULL;
}

bool source_check(const cJSON *fields, const char **name, Fault *fault) {
    const Field *const all[] = {EACH_SOURCE_FIELD};
    if (!fields_at_most_one(fields, SOUND_SOURCE_NAMES, name, fault))
        return false;
    for (size_t i = 0; *name && i < G_N_ELEMENTS(all); i++)
        if (all[i]->source && fields_has(fields, all[i]->name) &&
            !g_str_equal(all[i]->source, *name))
            return fault_invalid(fault, all[i]->name, "'%s' and '%s' conflict; give one of them",
                                 *name, all[i]->name);
    return true;
}

bool source_compiles(const cJSON *fields) {
    return find(fields) && find(fields)->source->compiles;
}

const char *source_title(const cJSON *fields) {
    return json_get_text(fields, "sound")
               ?: find(fields)            ? find(fields)->field->name
              : fields_has(fields, "say") ? "say"
                                          : NULL;
}

bool source_load(const cJSON *fields, int second_of_day, Sound *sound, Fault *fault) {
    const char *name;
    if (!source_check(fields, &name, fault))
        return false;
    if (!words_read(fields, &sound->words, fault))
        return false;
    if (!name && !sound->words)
        return fault_invalid(fault, fields_has(fields, "say") ? "say" : NULL,
                             "say what to play: one of " SOUND_SOURCE_LIST ", or words in 'say'");
    g_auto(ScoreBuilder) nothing = SCORE_BUILDER_INIT;
    return (name ? find(fields)->source->load(fields, second_of_day, sound, fault)
                 : (sound->score = score_builder_finish(&nothing, fault)) != NULL) &&
           sound_read_style(fields, sound, fault);
}
