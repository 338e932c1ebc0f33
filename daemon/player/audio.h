// The audio thread, seen from the loop. It owns the output and all rendering, and runs at real-time
// priority where it may. The two threads share a mailbox, which neither holds for long, and no
// call here waits for the device.
#pragma once

#include "output/output.h"
#include "player/track.h"

#include <systemd/sd-event.h>

typedef struct Audio Audio;
// Called on the loop with each batch of reports.
typedef void (*AudioListener)(void *context, const GArray *reports);

// Takes `output`, even when it fails. Gives the first probe of the device a moment to finish.
Audio *audio_new(sd_event *loop, Output *output, int64_t lead_in_ns, int64_t keep_open_ns,
                 AudioListener listener, void *context, Fault *fault);
// Fades out and joins the thread; one that is stuck in a driver is left behind.
void audio_free(Audio *audio);

// Takes `plan`, which replaces the last.
void audio_set_plan(Audio *audio, GArray *plan, int master_volume);
void audio_probe(Audio *audio);
// Takes the plan and every track away from the thread, even if it is stuck in the driver, so that
// another may play them; see output_pump_yield. Collect afterwards. False if the disk holds it up.
bool audio_yield(Audio *audio, const char *error);
// Delivers now any reports that wait.
void audio_collect(Audio *audio);
// When the thread began the step that it is in, or NEVER while it sleeps.
int64_t audio_busy_since_ns(Audio *audio);
bool audio_chip(Audio *audio, PitCounter *counter2, uint8_t *port61);
