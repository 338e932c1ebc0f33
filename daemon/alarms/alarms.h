// The live alarms: a scheduler wired to the host's clock, the RTC, the player and the store.
//
// What a ring does (firing, snooze, dismissal) takes effect at once and is carried to the disk.
// What a user sets goes through a writer's job, and takes effect only once it is stored.
#pragma once

#include "alarms/calendars.h"
#include "host/live_board.h"
#include "player/player.h"
#include "scheduler/scheduler.h"
#include "sounds/sounds.h"
#include "store/writer.h"

typedef struct Alarms Alarms;

typedef struct {
    sd_event *loop;
    Clock *clock;
    Events *events;
    LiveBoard *board;
    Player *player;
    Sounds *sounds;
    Writer *writer;
    int64_t grace_ns, lead_in_ns;
} AlarmsWiring;

Alarms *alarms_new(AlarmsWiring wiring);
// Reads the calendars and alarms, and settles what fell due while the daemon was down.
bool alarms_load(Alarms *alarms, Store *store, Fault *fault);
// Call this before the writer's last flush, and alarms_free after it.
void alarms_suspend(Alarms *alarms);
void alarms_free(Alarms *alarms);

// Brings the alarms up to the present, and gives that. Call it before and after using the
// scheduler.
int64_t alarms_run(Alarms *alarms);
// A sound reaches the device a buffer's length before it is due. Whatever may silence an alarm
// calls this first, so that such an alarm counts as ringing.
void alarms_heed_player(Alarms *alarms);
Scheduler *alarms_scheduler(Alarms *alarms);
const AlarmsWiring *alarms_wiring(const Alarms *alarms);
const RuleContext *alarms_context(const Alarms *alarms);
// After changing these, call scheduler_calendar_changed.
Calendars *alarms_calendars(Alarms *alarms);

// Runs first. Fails with FAULT_NOT_FOUND.
const Alarm *alarms_find(Alarms *alarms, const char *id, Fault *fault);
// These two silence at once, and see to the run that must follow. A length of 0 is the alarm's own.
void alarms_snooze(Alarms *alarms, const Alarm *alarm, int64_t for_ns);
// Does nothing unless it is ringing or snoozed.
void alarms_dismiss(Alarms *alarms, const Alarm *alarm);
// Returns how many were ringing or snoozed.
int alarms_dismiss_all(Alarms *alarms);

// Announces an event about the alarm, in order with the scheduler's own, at the next run.
void alarms_announce(Alarms *alarms, const Alarm *alarm, const char *type);
// Has its progress carried to the store, unless it is `stored` already.
void alarms_save(Alarms *alarms, const Alarm *alarm, const AlarmProgress *stored);
// A number that no alarm has had as its id, which `batch` is to note. The caller frees it.
char *alarms_new_id(Alarms *alarms, Batch *batch);

// The id of an alarm that plays the sound of that name, or NULL.
const char *alarms_user_of_sound(const Alarms *alarms, const char *name);
// Call this when a stored sound has changed, so that no cue holds the old one.
void alarms_sounds_changed(Alarms *alarms);
