#include "sounds/sounds.h"

#include "base/text.h"
#include "score/builtin.h"

#include <string.h>

static bool read_row(void *context, const char *name, const char *row, Fault *fault) {
    Sounds *sounds = context;
    StoredSound *stored = stored_sound_from_row(&sounds->folder, name, row, fault);
    if (stored)
        g_hash_table_replace(sounds->stored, stored->name, stored);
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

Sounds *sounds_new(Services *services, Fault *fault) {
    Sounds *sounds = g_new(Sounds, 1);
    *sounds =
        (Sounds){services, .folder.path = g_build_filename(services->state_dir, "recordings", NULL),
                 .stored = stored_sound_table_new()};
    if (!(sounds->folder.worker = worker_new(services->loop, fault)) ||
        !(sounds->compiler = worker_new(services->loop, fault)) ||
        !(sounds->speech = speech_new(services, fault)) ||
        !store_read(services->store, TABLE_SOUNDS, NULL, read_row, sounds, fault)) {
        sounds_free(sounds);
        return NULL;
    }
    tidy_folder(sounds, services->store);
    return sounds;
}

void sounds_stop(Sounds *sounds) {
    g_clear_pointer(&sounds->compiler, worker_free);
    if (sounds->speech)
        speech_stop(sounds->speech);
    if (sounds->folder.worker)
        worker_free(sounds->folder.worker);
    sounds->folder.worker = NULL; // so the files stay
}

void sounds_watch(Sounds *sounds, SoundsWatcher watcher) {
    sounds->watcher = watcher;
}

void sounds_free(Sounds *sounds) {
    sounds_stop(sounds);
    g_clear_pointer(&sounds->speech, speech_free);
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
    g_autofree char *shown = g_strndup(name, (gsize)FIELD_SOURCE_SOUND->max);
    g_autofree char *hint = text_suggest(shown, (const char *const *)names->pdata);
    return fault_set(fault, FAULT_NOT_FOUND, "there is no sound '%s'%s", shown,
                     *hint ? hint : "; GET /v1/sounds lists them");
}

bool sounds_resolve(const Sounds *sounds, const cJSON *fields, const StoredSound **stored,
                    Fault *fault) {
    g_autofree char *name = NULL;
    const char *source;
    if (!source_check(fields, &source, fault) ||
        !field_text(fields, FIELD_SOURCE_SOUND, &name, fault))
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

static bool load(const StoredSound *stored, const cJSON *fields, int second_of_day, Sound *sound,
                 Fault *fault) {
    *sound = SOUND_DEFAULTS;
    if (!stored)
        return source_load(fields, second_of_day, sound, fault);
    g_autoptr(cJSON) own = stored->file ? cJSON_Parse(stored->text) : NULL;
    return stored_sound_load(stored, second_of_day, sound, fault) &&
           words_read(own, &sound->words, fault) && words_read(fields, &sound->words, fault) &&
           sound_read_style(fields, sound, fault);
}

bool sounds_load(const Sounds *sounds, const cJSON *fields, int second_of_day, Sound *sound,
                 Fault *fault) {
    const StoredSound *stored = NULL;
    return sounds_resolve(sounds, fields, &stored, fault) &&
           load(stored, fields, second_of_day, sound, fault);
}

typedef struct {
    const cJSON *fields;
    int second_of_day;
    SoundReady ready;
    void *context;
    StoredSound *stored; // or NULL
    bool loaded;
    Sound sound;
    Fault fault;
} Preparation;

static void run_preparation(void *context, int cancel_fd) {
    Preparation *job = context;
    job->loaded = worker_check_wanted(cancel_fd, &job->fault) &&
                  load(job->stored, job->fields, job->second_of_day, &job->sound, &job->fault);
}

static void end_preparation(void *context) {
    g_autofree Preparation *job = context;
    job->ready(job->context, job->loaded ? &job->sound : NULL, job->loaded ? NULL : &job->fault);
    sound_clear(&job->sound);
    g_clear_pointer(&job->stored, stored_sound_unref);
}

void sounds_prepare(const Sounds *sounds, Worker *worker, const cJSON *fields, int second_of_day,
                    SoundReady ready, void *context) {
    Preparation *job = g_new(Preparation, 1);
    *job = (Preparation){fields, second_of_day, ready, .context = context};
    const StoredSound *stored = NULL;
    if (sounds_resolve(sounds, fields, &stored, &job->fault)) {
        job->stored = stored ? stored_sound_ref(stored) : NULL;
        if (stored ? !stored->file : source_compiles(fields)) {
            worker_submit(worker ?: sounds->compiler,
                          (Task){run_preparation, end_preparation, job});
            return;
        }
        job->loaded = load(stored, fields, second_of_day, &job->sound, &job->fault);
    }
    end_preparation(job);
}
