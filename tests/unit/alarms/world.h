// A daemon in simulated time: the real scheduler, timekeeper and store. The scheduler runs only
// when the RTC's flag or its own wake-up calls for it. In the place of the player, each playback
// lasts its `ring_for`, or else SOUND_NS. Times are text, read in the host's zone.
#pragma once

#include "alarms/alarm_rows.h"
#include "pc/timekeeper.h"
#include "scheduler/scheduler.h"
#include "scratch.h"
#include "unit.h"

#define SOUND_NS (3 * NS_PER_S)
#define GRACE_NS (10 * NS_PER_MINUTE)

typedef struct {
    char id[16];
    int64_t start_ns, end_ns; // move with a step of the clock, as real time does
    int64_t patience_ns;
    bool built_in, over;
} Play;

typedef struct {
    char id[16];
    AlarmNews news; // without its reason, which is only lent
    char reason[80];
    int64_t time_ns;
} Told;

typedef struct {
    int64_t now_ns;
    int64_t grace_ns; // from the next start on
    bool clock_trusted;
    bool deaf;       // nothing that plays is heard
    bool cues_lapse; // the player comes to them too late
    RuleContext context;
    CalendarSet calendars;
    Timekeeper timekeeper;
    Scratch *folder;
    Store *store;
    Scheduler *scheduler; // NULL while the power is off
    GHashTable *unsaved;
    int64_t wake_ns;
    GArray *plays; // Play; a playback's id is its index plus one
    GArray *open;  // the indexes of those that are not over
    GArray *told;  // Told
    guint checked; // how many of those world_expect has seen
    int runs;
} World;

// In Berlin.
World *world_new(const char *time);
void world_free(World *world);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(World, world_free)

int64_t world_instant(const World *world, const char *time);
const Alarm *world_alarm(const World *world, const char *id);
// Fields are JSON with ' for ". An id that is a number is not a name.
void world_set(World *world, const char *id, const char *fields);
void world_set_calendar(World *world, const char *name, const char *dates);
void world_snooze(World *world, const char *id);
void world_dismiss(World *world, const char *id);
void world_skip(World *world, const char *id);
void world_run(World *world);

void world_live_ns(World *world, int64_t until_ns);
void world_live(World *world, const char *until);
void world_step_ns(World *world, int64_t to_ns);
void world_step(World *world, const char *to);
void world_sleep(World *world, const char *until);
void world_move(World *world, const char *zone);
// Cuts the power, and starts again with the clock at that time.
void world_reboot_ns(World *world, int64_t time_ns);
void world_reboot(World *world, const char *time);

// The rings, skips, misses and failures since the last call, as "id fired 03-28T03:00:00+02:00"
// with "; " between them. The time is when each happened, or for a miss when it was first due.
void world_expect(World *world, const char *story);
void world_expect_state(const World *world, const char *id, const char *state);
// How many playbacks sound now, and how many ever did.
int world_sounding(const World *world);
int world_heard(const World *world);
