// What the table of commands points to. A `run_` makes a command's calls; a `show_` prints a reply.
#pragma once

#include "chimectl/job.h"

// alarms.c
bool run_alarm_add(Job *job, Fault *fault);
bool run_timer(Job *job, Fault *fault);
bool run_alarm_edit(Job *job, Fault *fault);
bool run_alarm_enable(Job *job, Fault *fault);
bool run_alarm_disable(Job *job, Fault *fault);
bool run_alarm_wait(Job *job, Fault *fault);
bool run_snooze(Job *job, Fault *fault);
void show_alarm_line(Job *job, const cJSON *alarm);
void show_alarm(Job *job, const cJSON *alarm);
void show_alarms(Job *job, const cJSON *reply);
void show_upcoming(Job *job, const cJSON *reply);
void show_set_alarm(Job *job, const cJSON *alarm);
void show_enabled(Job *job, const cJSON *alarm);
void show_snoozed(Job *job, const cJSON *reply);
// "Alarm 1 (Work)". Lasts as long as the job.
const char *alarm_title(Job *job, const cJSON *alarm);

// calendars.c
bool run_calendar_set(Job *job, Fault *fault);
void show_calendars(Job *job, const cJSON *reply);
void show_calendar(Job *job, const cJSON *calendar);
void show_stored_calendar(Job *job, const cJSON *calendar);

// sounds.c
bool run_tone(Job *job, Fault *fault);
bool run_ring(Job *job, Fault *fault);
bool run_play(Job *job, Fault *fault);
bool run_sound_add(Job *job, Fault *fault);
void show_sounds(Job *job, const cJSON *reply);
void show_stored_sound(Job *job, const cJSON *sound);

// playbacks.c
void show_playback_line(Job *job, const cJSON *playback);
void show_playbacks(Job *job, const cJSON *reply);
bool run_stop(Job *job, Fault *fault);
void show_stopped(Job *job, const cJSON *reply);
void show_notes(Job *job, const cJSON *preview);
// Fails if it was suppressed, has expired or has failed.
bool playback_check_heard(Job *job, const cJSON *playback, Fault *fault);

// classics.c
bool run_piano(Job *job, Fault *fault);
bool run_jukebox(Job *job, Fault *fault);

// service.c
bool run_status(Job *job, Fault *fault);
bool run_settings(Job *job, Fault *fault);
bool run_backup(Job *job, Fault *fault);
bool run_restore(Job *job, Fault *fault);
bool run_document(Job *job, Fault *fault);
void show_status(Job *job, const cJSON *status);
void show_settings(Job *job, const cJSON *settings);
void show_restored(Job *job, const cJSON *counts);
void show_removed(Job *job, const cJSON *nothing);
void show_members(Job *job, const cJSON *object);

// events.c
bool run_watch(Job *job, Fault *fault);
bool run_history(Job *job, Fault *fault);
void show_event(Job *job, const cJSON *event);
void show_history(Job *job, const cJSON *reply);

// pc.c
bool run_ticks(Job *job, Fault *fault);
bool run_simulate(Job *job, Fault *fault);
void show_ticks(Job *job, const cJSON *reply);
void show_rtc(Job *job, const cJSON *rtc);
void show_pit(Job *job, const cJSON *pit);
void show_simulation(Job *job, const cJSON *outcome);
