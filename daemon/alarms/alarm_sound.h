// The sound of an alarm.
#pragma once

#include "alarms/preloader.h"
#include "player/player.h"
#include "scheduler/scheduler.h"

// The fields that alarm_sound_check looks at.
#define ALARM_SOUND_FIELDS SOUNDS_SOURCE_FIELDS SOUND_STYLE_FIELDS "priority "

// The alarm's fields, with the built-in sound if it names none. The caller frees them.
cJSON *alarm_sound_fields(const AlarmSpec *spec);
// Refuses a spec whose sound could not be played now. With NULL for `sounds`, a sound's name is
// not looked up, and any thread may call it.
bool alarm_sound_check(Sounds *sounds, const AlarmSpec *spec, Fault *fault);
// The same, given what sounds_resolve found. For a tune, any thread may call it.
bool alarm_sound_check_resolved(const StoredSound *stored, const AlarmSpec *spec, Fault *fault);
// Gives the playback's id. If its own sound cannot be loaded, the built-in one plays, and `notice`
// gets the reason, which the caller frees.
int64_t alarm_sound_play(Preloader *preloader, Player *player, const Alarm *alarm, GTimeZone *zone,
                         RingOrder order, char **notice);
