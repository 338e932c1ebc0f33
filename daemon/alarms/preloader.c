#include "alarms/preloader.h"

#include "host/worker.h"

typedef struct {
    AlarmSpec *spec; // NULL while there is none
    StoredSound *stored;
    Sound sound;
    bool succeeded;
    Fault fault;
} Preload;

struct Preloader {
    Sounds *sounds;
    Worker *worker;
    void (*loaded)(void *context);
    void *context;
    Preload preload; // the worker's, until it is finished
    bool finished;
};

Preloader *preloader_new(sd_event *loop, Sounds *sounds, void (*loaded)(void *context),
                         void *context, Fault *fault) {
    Worker *worker = worker_new(loop, fault);
    if (!worker)
        return NULL;
    Preloader *preloader = g_new(Preloader, 1);
    *preloader = (Preloader){sounds, worker, loaded, .context = context};
    return preloader;
}

void preloader_free(Preloader *preloader) {
    preloader->loaded = NULL;
    worker_free(preloader->worker);
    g_free(preloader);
}

// A tune, unlike a clock chime, is the same at any time of day.
static void load(void *context, int cancel_fd G_GNUC_UNUSED) {
    Preload *preload = &((Preloader *)context)->preload;
    g_autoptr(cJSON) fields = cJSON_Parse(preload->spec->text);
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    preload->succeeded =
        sounds_load_resolved(preload->stored, fields, utc, 0, &preload->sound, &preload->fault);
}

static void finish(void *context) {
    Preloader *preloader = context;
    preloader->finished = true;
    if (preloader->loaded)
        preloader->loaded(preloader->context);
    preloader->finished = false;
    alarm_spec_unref(preloader->preload.spec);
    g_clear_pointer(&preloader->preload.stored, stored_sound_unref);
    sound_clear(&preloader->preload.sound);
    preloader->preload = (Preload){0};
    // The next one, which had to wait, can now begin.
    if (preloader->loaded)
        preloader->loaded(preloader->context);
}

static const StoredSound *stored_of(const Preloader *preloader, const AlarmSpec *spec) {
    return spec->sound_name ? sounds_find(preloader->sounds, spec->sound_name) : NULL;
}

static bool holds(const Preloader *preloader, const AlarmSpec *spec) {
    return preloader->finished && preloader->preload.spec == spec &&
           preloader->preload.stored == stored_of(preloader, spec);
}

bool preloader_ready(Preloader *preloader, const AlarmSpec *spec) {
    const StoredSound *stored = stored_of(preloader, spec);
    g_autoptr(cJSON) fields = cJSON_Parse(spec->text);
    if (holds(preloader, spec) || !sounds_slow_to_load(stored, fields))
        return true;
    if (!preloader->preload.spec) {
        preloader->preload =
            (Preload){alarm_spec_ref(spec), .stored = stored ? stored_sound_ref(stored) : NULL};
        worker_submit(preloader->worker, (Task){load, finish, preloader});
    }
    return false;
}

bool preloader_load(Preloader *preloader, const AlarmSpec *spec, const cJSON *fields,
                    GTimeZone *zone, int64_t due_unix_ns, Sound *sound, Fault *fault) {
    if (!holds(preloader, spec))
        return sounds_load(preloader->sounds, fields, zone, due_unix_ns, sound, fault);
    if (preloader->preload.succeeded)
        *sound = sound_copy(&preloader->preload.sound);
    else
        *fault = preloader->preload.fault;
    return preloader->preload.succeeded;
}
