// The kinds of stored things that travel: PREFIX/TARGET/KIND/ID stands for /v1/KIND/ID.
#pragma once

#include "base/json.h"

// Each may name only those before it. So they are set in this order, and removed in the reverse.
typedef enum { CALENDARS, TIMETABLES, DAYS, ALARMS, KIND_COUNT } Kind;

typedef struct {
    const char *name;     // in topics, paths, lists and the ledger
    const char *noun;     // in messages
    const char *events;   // how the types of its events begin
    const char *reported; // fields of a reply that the daemon works out, and nobody has set
    int body_mib;
    bool led; // a leader publishes its own
} KindInfo;

extern const KindInfo KINDS[KIND_COUNT];

// The ID of KIND/ID, within `leaf`; or NULL.
const char *kind_split(const char *leaf, Kind *kind);
// What was set of a thing, as the daemon gave it, less any fields in `without`. The caller unrefs
// it.
GBytes *kind_print(Kind kind, const cJSON *thing, const char *without);
