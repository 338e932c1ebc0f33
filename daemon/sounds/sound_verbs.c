// What users do with stored sounds.
#include "score/builtin.h"
#include "services/stored_change.h"
#include "sounds/decoder.h"
#include "sounds/sounds.h"

static void add_summary(cJSON *json, const char *kind, int64_t duration_ns) {
    json_add_text(json, "kind", kind);
    cJSON_AddNumberToObject(json, "duration_ms",
                            (double)rescale_nearest(duration_ns, NS_PER_US, 1) / 1000);
}

static void add_stored_summary(cJSON *json, const StoredSound *stored) {
    add_summary(json, stored->file ? "recording" : "tune", stored->duration_ns);
}

static cJSON *builtin_json(const char *name) {
    g_auto(Sound) sound = SOUND_DEFAULTS;
    sound.score = builtin_score(name, SOUNDS_NOON);
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "name", name);
    add_summary(json, "builtin", sound_duration_ns(&sound));
    json_add_text(json, "description", builtin_description(name));
    return json;
}

// Raw JSON, fit only for printing. GET leaves out the reading: a client that changed the tune and
// sent it all back would then have named the old tune's format.
static cJSON *stored_json(const StoredSound *stored, bool with_reading) {
    g_autoptr(cJSON) summary = cJSON_CreateObject();
    add_stored_summary(summary, stored);
    if (with_reading && stored->found_format)
        json_add_text(summary, "format", stored->found_format);
    if (with_reading && stored->notice)
        json_add_text(summary, "notice", stored->notice);
    g_auto(Sound) sound = {0};
    Fault fault;
    if (stored->file && !recording_file_open(stored->file, &sound, &fault))
        json_add_text(summary, "error", fault.detail);
    g_autofree char *rest = cJSON_PrintUnformatted(summary);
    g_autoptr(GString) text = g_string_new("{");
    stored_sound_append_members(stored, text);
    g_string_append_printf(text, ",%s", rest + 1);
    return cJSON_CreateRaw(text->str);
}

cJSON *sounds_list_json(const Sounds *sounds) {
    cJSON *json = cJSON_CreateObject();
    cJSON *list = cJSON_AddArrayToObject(json, "sounds");
    for (const char *const *name = BUILTIN_NAMES; *name; name++)
        cJSON_AddItemToArray(list, builtin_json(*name));
    g_autoptr(GPtrArray) all = sounds_stored(sounds);
    for (guint i = 0; i < all->len; i++) {
        const StoredSound *stored = all->pdata[i];
        cJSON *item = json_append_object(list);
        json_add_text(item, "name", stored->name);
        add_stored_summary(item, stored);
    }
    return json;
}

cJSON *sounds_json(const Sounds *sounds, const char *name, Fault *fault) {
    if (sounds_find(sounds, name))
        return stored_json(sounds_find(sounds, name), false);
    if (builtin_description(name))
        return builtin_json(name);
    sounds_refuse_name(sounds, name, fault);
    return NULL;
}

typedef struct {
    StoredChange change;
    RecordingFile *file; // or NULL
    StoredSound *stored;
} Put;

static bool make_sound(StoredChange *change, Batch *batch, Fault *fault) {
    Put *put = (Put *)change;
    const Sounds *sounds = change->services->sounds;
    const StoredSound *original = NULL;
    if (!sounds_resolve(sounds, change->fields, &original, fault))
        return false;
    put->stored = original ? stored_sound_copy(original, change->name, change->fields, fault)
                           : stored_sound_new(change->name, change->fields, put->file, fault);
    if (!put->stored)
        return false;
    SoundTotals totals = {0};
    sound_totals_add(&totals, put->stored);
    GHashTableIter each;
    g_hash_table_iter_init(&each, sounds->stored);
    for (StoredSound *other; g_hash_table_iter_next(&each, NULL, (void **)&other);)
        if (!g_str_equal(other->name, change->name))
            sound_totals_add(&totals, other);
    batch_put(batch, TABLE_SOUNDS, change->name, stored_sound_row(put->stored));
    return sound_totals_check(totals, fault);
}

static cJSON *apply_put(StoredChange *change) {
    Sounds *sounds = change->services->sounds;
    const StoredSound *stored = ((Put *)change)->stored;
    change->created = g_hash_table_replace(sounds->stored, stored->name, stored_sound_ref(stored));
    sounds->watcher.changed(sounds->watcher.context);
    stored_change_announce(change, "sound.updated", "sound");
    return stored_json(stored, true);
}

static void clear_put(StoredChange *change) {
    g_clear_pointer(&((Put *)change)->file, recording_file_unref);
    g_clear_pointer(&((Put *)change)->stored, stored_sound_unref);
}

// Files are decoded one at a time, which bounds the memory that it takes, and not by the writer,
// which must not wait for minutes.
typedef struct {
    Put put;
    int audio_fd, cancel_fd;
    bool decoded;
    Fault fault;
} Decoding;

static bool decode_into(void *context, int fd, Fault *fault) {
    const Decoding *decoding = context;
    return decoder_run(decoding->audio_fd, fd, decoding->cancel_fd, fault);
}

static void decode(void *context, int cancel_fd) {
    Decoding *decoding = context;
    decoding->cancel_fd = cancel_fd;
    decoding->decoded =
        recording_file_write(decoding->put.file, decode_into, decoding, &decoding->fault);
}

static void end_decoding(void *context) {
    g_autofree Decoding *decoding = context;
    if (decoding->decoded) {
        stored_change_submit(&decoding->put.change, sizeof decoding->put);
    } else {
        clear_put(&decoding->put.change);
        completion_fail(decoding->put.change.done, &decoding->fault);
    }
}

void sounds_put(Sounds *sounds, const char *name, const cJSON *fields, int audio_fd,
                Completion done) {
    static const StoredChangeSteps STEPS = {NULL, make_sound, apply_put, clear_put};
    Decoding job = {{.change = {&STEPS, sounds->services, name, fields, .done = done}},
                    .audio_fd = audio_fd};
    if (!stored_sound_check_name(name, &job.fault) ||
        (audio_fd >= 0 && !stored_sound_check_recording_fields(fields, &job.fault))) {
        completion_fail(done, &job.fault);
    } else if (audio_fd < 0) {
        stored_change_submit(&job.put.change, sizeof job.put);
    } else {
        job.put.file = recording_file_new(&sounds->folder, NULL, 0);
        worker_submit(sounds->folder.worker,
                      (Task){decode, end_decoding, g_memdup2(&job, sizeof job)});
    }
}

static bool plan_deletion(StoredChange *change, Batch *batch, Fault *fault) {
    const Sounds *sounds = change->services->sounds;
    const char *name = change->name;
    if (!sounds_find(sounds, name))
        return (!builtin_description(name) || stored_sound_check_name(name, fault)) &&
               sounds_refuse_name(sounds, name, fault);
    const char *kind = NULL;
    const char *user = sounds->watcher.find_user(sounds->watcher.context, name, &kind);
    batch_delete(batch, TABLE_SOUNDS, name);
    return !user || fault_set(fault, FAULT_CONFLICT,
                              "%s '%s' uses the sound '%s'; change or delete that %s first", kind,
                              user, name, kind);
}

static cJSON *apply_deletion(StoredChange *change) {
    g_hash_table_remove(change->services->sounds->stored, change->name);
    stored_change_announce(change, "sound.deleted", "sound");
    return NULL;
}

void sounds_delete(Sounds *sounds, const char *name, Completion done) {
    static const StoredChangeSteps STEPS = {plan_deletion, .apply = apply_deletion};
    StoredChange change = {&STEPS, sounds->services, name, .done = done};
    stored_change_submit(&change, sizeof change);
}
