// Sounds by name: the built-ins, and those that users have stored. The stored ones are all in
// memory, but for their recordings. They change here only once the store has the change.
#pragma once

#include "sounds/stored_sound.h"
#include "store/store.h"

typedef struct Sounds Sounds;

// Reads the stored sounds, and clears away the files that none of them uses.
Sounds *sounds_new(sd_event *loop, Store *store, const char *state_dir, Fault *fault);
// Every other reference to a stored sound must have gone.
void sounds_free(Sounds *sounds);

// The sound that SOUNDS_SOURCE_FIELDS and SOUND_STYLE_FIELDS describe; other fields are left alone.
// A clock chime strikes the time `due_unix_ns` in `zone`. The caller clears `sound`.
bool sounds_load(Sounds *sounds, const cJSON *fields, GTimeZone *zone, int64_t due_unix_ns,
                 Sound *sound, Fault *fault);

// Borrowed until the next change; NULL for a built-in too.
const StoredSound *sounds_find(const Sounds *sounds, const char *name);
// Finds what the field `sound` names: `stored` is NULL if that is a built-in, or absent.
bool sounds_resolve(const Sounds *sounds, const cJSON *fields, const StoredSound **stored,
                    Fault *fault);
// Fails with FAULT_NOT_FOUND, and suggests the nearest name.
bool sounds_refuse_name(const Sounds *sounds, const char *name, Fault *fault);
// References in order of name, in an array that the caller frees.
GPtrArray *sounds_stored(const Sounds *sounds);
// Of all but the sound of that name.
SoundTotals sounds_totals_without(const Sounds *sounds, const char *name);
const RecordingFolder *sounds_folder(const Sounds *sounds);

// Takes a reference.
void sounds_put(Sounds *sounds, const StoredSound *stored);
void sounds_remove(Sounds *sounds, const char *name);
// Takes a reference to a table from stored_sound_table_new.
void sounds_replace_all(Sounds *sounds, GHashTable *stored);

// The part of sounds_load that follows sounds_resolve. For a tune, any thread may call it.
bool sounds_load_resolved(const StoredSound *stored, const cJSON *fields, GTimeZone *zone,
                          int64_t due_unix_ns, Sound *sound, Fault *fault);
// Whether that may take too long for the loop.
bool sounds_slow_to_load(const StoredSound *stored, const cJSON *fields);
