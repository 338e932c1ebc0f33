// The daemon's parts, by which each finds those that were made before it. All live on one loop.
#pragma once

#include "base/place.h"
#include "player/player.h"
#include "store/writer.h"

// What users store. They are loaded and restored in this order, and freed in reverse. Each defines
// NAME_new, which reads the store, NAME_free and NAME_backup_section.
#define EACH_STORED_RESOURCE(X)                                                                    \
    X(Settings, settings)                                                                          \
    X(Sounds, sounds)                                                                              \
    X(Calendars, calendars)                                                                        \
    X(Alarms, alarms)                                                                              \
    X(Dates, dates)                                                                                \
    X(Timetables, timetables)

typedef struct Services Services;
typedef struct BackupSection BackupSection;

// NOLINTBEGIN(bugprone-macro-parentheses)
#define AS_DECLARATIONS(Type, name)                                                                \
    typedef struct Type Type;                                                                      \
    Type *name##_new(Services *services, Fault *fault);                                            \
    void name##_free(Type *name);                                                                  \
    extern const BackupSection name##_backup_section;
#define AS_MEMBER(Type, name) Type *name;
// NOLINTEND(bugprone-macro-parentheses)

EACH_STORED_RESOURCE(AS_DECLARATIONS)

struct Services {
    sd_event *loop;
    const char *state_dir;
    int64_t grace_ns, lead_in_ns;
    const char *speech_command; // or NULL
    int64_t started_ns;         // monotonic
    bool started_synchronised;  // asked before the clock was read, since it may step at any moment
    Place location;             // the setting
    Clock *clock;
    Events *events;
    struct LiveBoard *board;
    Store *store; // once the loop runs, only the writer's jobs may use it
    Writer *writer;
    struct History *history;
    struct Bridges *bridges;
    Player *player;
    EACH_STORED_RESOURCE(AS_MEMBER)
};
