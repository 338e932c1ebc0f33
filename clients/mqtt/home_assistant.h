// All that is particular to Home Assistant: its discovery messages, and what its siren sends.
#pragma once

#include "mqtt/room.h"

// `tones` is an array of the sounds' names. It does nothing if discovery is off.
void home_assistant_announce(const Room *room, const cJSON *tones);

// Turns {"state", "tone", "duration", "volume_level"} into bodies for /v1/stop and then /v1/play.
// `play` is NULL for OFF. The caller unrefs both.
bool home_assistant_read_siren(GBytes *body, GBytes **stop, GBytes **play, Fault *fault);
