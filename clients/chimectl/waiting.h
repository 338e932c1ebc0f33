// Staying with a sound or an alarm until it is over. At a terminal, keys stop it.
#pragma once

#include "chimectl/job.h"

// Esc or a fatal signal stops the playback. Shows how it ended, and fails if it was not heard.
bool await_playback(Job *job, const cJSON *playback, Fault *fault);
// Until it has rung and ended, through snoozes and restarts of the daemon. While it rings, S
// snoozes it and any other key dismisses it. At other times Esc leaves it as it is.
bool await_alarm(Job *job, const cJSON *alarm, Fault *fault);
