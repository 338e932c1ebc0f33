#include "sounds/sounds.h"

#include "base/fields.h"
#include "base/text.h"
#include "base/units.h"
#include "base/zone.h"
#include "pc/program.h"
#include "score/builtin.h"

#include <string.h>

enum { SLOW_TEXT = 8192, SLOW_NOTES = 1000 };

struct Sounds {
    RecordingFolder folder;
    GHashTable *stored;
};

static bool read_row(void *context, const char *name, const char *row, Fault *fault) {
    Sounds *sounds = context;
    g_autoptr(StoredSound) stored = stored_sound_from_row(&sounds->folder, name, row, fault);
    if (stored)
        sounds_put(sounds, stored);
    return stored;
}

static void tidy_folder(const Sounds *sounds, const Store *store) {
    if (store_is_new(store))
        recording_folder_set_aside(&sounds->folder);
    // Without the whole database there is no telling which files are spare.
    if (store_trouble(store))
        return;
    g_autoptr(GHashTable) used = g_hash_table_new(g_str_hash, g_str_equal);
    GHashTableIter each;
    g_hash_table_iter_init(&each, sounds->stored);
    for (StoredSound *stored; g_hash_table_iter_next(&each, NULL, (void **)&stored);)
        if (stored->file)
            g_hash_table_add(used, stored->file->id);
    recording_folder_sweep(&sounds->folder, used);
}

Sounds *sounds_new(sd_event *loop, Store *store, const char *state_dir, Fault *fault) {
    Sounds *sounds = g_new(Sounds, 1);
    *sounds = (Sounds){{g_build_filename(state_dir, "recordings", NULL), worker_new(loop, fault)},
                       stored_sound_table_new()};
    if (!sounds->folder.worker || !store_read(store, TABLE_SOUNDS, NULL, read_row, sounds, fault)) {
        sounds_free(sounds);
        return NULL;
    }
    tidy_folder(sounds, store);
    return sounds;
}

void sounds_free(Sounds *sounds) {
    if (sounds->folder.worker)
        worker_free(sounds->folder.worker);
    sounds->folder.worker = NULL; // so the files stay
    g_hash_table_unref(sounds->stored);
    g_free(sounds->folder.path);
    g_free(sounds);
}

const StoredSound *sounds_find(const Sounds *sounds, const char *name) {
    return g_hash_table_lookup(sounds->stored, name);
}

bool sounds_refuse_name(const Sounds *sounds, const char *name, Fault *fault) {
    g_autoptr(GPtrArray) stored = sounds_stored(sounds);
    g_autoptr(GPtrArray) names = g_ptr_array_new_null_terminated(0, NULL, true);
    for (const char *const *builtin = BUILTIN_NAMES; *builtin; builtin++)
        g_ptr_array_add(names, (void *)*builtin);
    for (guint i = 0; i < stored->len; i++)
        g_ptr_array_add(names, ((StoredSound *)stored->pdata[i])->name);
    g_autofree char *shown = g_strndup(name, SOUND_NAME_MAX);
    g_autofree char *hint = text_suggest(shown, (const char *const *)names->pdata);
    return fault_set(fault, FAULT_NOT_FOUND, "there is no sound '%s'%s", shown,
                     *hint ? hint : "; GET /v1/sounds lists them");
}

bool sounds_resolve(const Sounds *sounds, const cJSON *fields, const StoredSound **stored,
                    Fault *fault) {
    g_autofree char *name = NULL;
    if (!fields_at_most_one(fields, "sound notes tune", NULL, fault) ||
        !fields_at_most_one(fields, "sound format", NULL, fault) ||
        !fields_text(fields, "sound", SOUND_NAME_MAX, &name, fault))
        return false;
    const StoredSound *found = name ? sounds_find(sounds, name) : NULL;
    if (name && !found && !builtin_description(name)) {
        sounds_refuse_name(sounds, name, fault);
        fault->kind = FAULT_INVALID;
        return fault_blame(fault, "sound");
    }
    *stored = found;
    return true;
}

bool sounds_load_resolved(const StoredSound *stored, const cJSON *fields, GTimeZone *zone,
                          int64_t due_unix_ns, Sound *sound, Fault *fault) {
    g_auto(Sound) loaded = SOUND_DEFAULTS;
    int second_of_day =
        (int)floor_mod(zone_local_s(zone, floor_div(due_unix_ns, NS_PER_S)), S_PER_DAY);
    if (stored ? !stored_sound_load(stored, second_of_day, &loaded, fault) ||
                     !sound_read_style(fields, &loaded, fault)
               : !unstored_sound_load(fields, second_of_day, &loaded, fault))
        return false;
    *sound = sound_copy(&loaded);
    return true;
}

bool sounds_load(Sounds *sounds, const cJSON *fields, GTimeZone *zone, int64_t due_unix_ns,
                 Sound *sound, Fault *fault) {
    const StoredSound *stored = NULL;
    return sounds_resolve(sounds, fields, &stored, fault) &&
           sounds_load_resolved(stored, fields, zone, due_unix_ns, sound, fault);
}

// A few words can make much work: a program is run, and a warble ("/") or beep's "-r" unrolled.
static bool has_slow_tune(const cJSON *fields) {
    const char *tune = json_get_text(fields, "tune"), *notes = json_get_text(fields, "notes");
    const char *text = tune ? tune : notes, *format = json_get_text(fields, "format");
    return (text && strnlen(text, SLOW_TEXT) == SLOW_TEXT) ||
           cJSON_GetArrayItem(json_get(fields, "notes"), SLOW_NOTES) ||
           (tune && strpbrk(tune, "/-")) ||
           (tune && (format ? strcasestr(format, "program") != NULL : program_recognise(tune)));
}

bool sounds_slow_to_load(const StoredSound *stored, const cJSON *fields) {
    if (!stored)
        return has_slow_tune(fields);
    if (stored->text_size >= SLOW_TEXT)
        return true;
    g_autoptr(cJSON) own = cJSON_Parse(stored->text);
    return has_slow_tune(own);
}

static int compare_names(const void *a, const void *b) {
    return strcmp((*(StoredSound *const *)a)->name, (*(StoredSound *const *)b)->name);
}

GPtrArray *sounds_stored(const Sounds *sounds) {
    GPtrArray *list = g_ptr_array_new_with_free_func((GDestroyNotify)stored_sound_unref);
    GHashTableIter each;
    g_hash_table_iter_init(&each, sounds->stored);
    for (StoredSound *stored; g_hash_table_iter_next(&each, NULL, (void **)&stored);)
        g_ptr_array_add(list, stored_sound_ref(stored));
    g_ptr_array_sort(list, compare_names);
    return list;
}

SoundTotals sounds_totals_without(const Sounds *sounds, const char *name) {
    SoundTotals totals = {0};
    GHashTableIter each;
    g_hash_table_iter_init(&each, sounds->stored);
    for (StoredSound *stored; g_hash_table_iter_next(&each, NULL, (void **)&stored);)
        if (!g_str_equal(stored->name, name))
            sound_totals_add(&totals, stored);
    return totals;
}

const RecordingFolder *sounds_folder(const Sounds *sounds) {
    return &sounds->folder;
}

void sounds_put(Sounds *sounds, const StoredSound *stored) {
    g_hash_table_replace(sounds->stored, stored->name, stored_sound_ref(stored));
}

void sounds_remove(Sounds *sounds, const char *name) {
    g_hash_table_remove(sounds->stored, name);
}

void sounds_replace_all(Sounds *sounds, GHashTable *stored) {
    g_hash_table_unref(sounds->stored);
    sounds->stored = g_hash_table_ref(stored);
}
