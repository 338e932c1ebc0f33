// The owner of sounds by name: the built-ins, and those that users have stored. The stored ones are
// all in memory, but for their recordings.
#pragma once

#include "base/completion.h"
#include "services/backup_section.h"
#include "sounds/speech.h"
#include "sounds/stored_sound.h"

// Whoever keeps the names of sounds. There is one.
typedef struct {
    // The name of something that plays the sound, or NULL; `kind` is "alarm" or "timetable".
    const char *(*find_user)(void *context, const char *name, const char **kind);
    void (*changed)(void *context);
    void *context;
} SoundsWatcher;

// For this folder's own files, but for `speech`.
struct Sounds {
    Services *services;
    RecordingFolder folder;
    GHashTable *stored;
    Worker *compiler;
    Speech *speech;
    SoundsWatcher watcher;
};

// Once the loop has stopped: ends the work in hand.
void sounds_stop(Sounds *sounds);
void sounds_watch(Sounds *sounds, SoundsWatcher watcher);

// Borrowed until the next change; NULL for a built-in too.
const StoredSound *sounds_find(const Sounds *sounds, const char *name);
// References in order of name, in an array that the caller frees.
GPtrArray *sounds_stored(const Sounds *sounds);
// Finds what the field `sound` names: `stored` is NULL if that is a built-in, or absent.
bool sounds_resolve(const Sounds *sounds, const cJSON *fields, const StoredSound **stored,
                    Fault *fault);
// Fails with FAULT_NOT_FOUND, and suggests the nearest name.
bool sounds_refuse_name(const Sounds *sounds, const char *name, Fault *fault);

// The sound that SOURCE_FIELDS and STYLE_FIELDS describe. This may compile a tune, so it is for
// the `work` of a stored change. The caller clears `sound`, whatever the result.
bool sounds_load(const Sounds *sounds, const cJSON *fields, int second_of_day, Sound *sound,
                 Fault *fault);
// `sound` is borrowed, and NULL after a failure.
typedef void (*SoundReady)(void *context, const Sound *sound, const Fault *failure);
// The same for the loop. A tune is compiled by `worker`, or with NULL by the one that requests
// share; anything else is ready before this returns. Borrows `fields` until then.
void sounds_prepare(const Sounds *sounds, Worker *worker, const cJSON *fields, int second_of_day,
                    SoundReady ready, void *context);

// The caller frees these two.
cJSON *sounds_list_json(const Sounds *sounds);
cJSON *sounds_json(const Sounds *sounds, const char *name, Fault *fault);
// Stores what `fields` describe; or with an `audio_fd` other than -1, that file in their style.
void sounds_put(Sounds *sounds, const char *name, const cJSON *fields, int audio_fd,
                Completion done);
void sounds_delete(Sounds *sounds, const char *name, Completion done);
// Whether a backup that has been read holds a sound of that name, or needs none.
bool sounds_restores(const Restoring *restoring, const char *name);
