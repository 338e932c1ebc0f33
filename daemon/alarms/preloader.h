// Reads the slow tune of an alarm off the loop, one at a time, just before the alarm is cued.
#pragma once

#include "scheduler/alarm_spec.h"
#include "sounds/sounds.h"

typedef struct Preloader Preloader;

// `loaded` is called on the loop when a tune has been read, which is kept only during that call.
Preloader *preloader_new(sd_event *loop, Sounds *sounds, void (*loaded)(void *context),
                         void *context, Fault *fault);
void preloader_free(Preloader *preloader);

// Whether preloader_load would be quick. If not, `loaded` will be called: ask again then.
bool preloader_ready(Preloader *preloader, const AlarmSpec *spec);
// As sounds_load, for the `fields` of `spec`.
bool preloader_load(Preloader *preloader, const AlarmSpec *spec, const cJSON *fields,
                    GTimeZone *zone, int64_t due_unix_ns, Sound *sound, Fault *fault);
