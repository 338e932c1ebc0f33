// What is set through the API and stored: the master volume and the quiet hours.
#pragma once

#include "player/player.h"
#include "store/store.h"

#define SETTINGS_FIELDS "volume quiet "

typedef struct {
    int volume;
    int quiet_from_s, quiet_until_s; // since local midnight; both 0 if there are no quiet hours
} Settings;

#define SETTINGS_DEFAULTS ((Settings){.volume = 100})

// Changes those of SETTINGS_FIELDS that are present. Null or empty ends the quiet hours.
bool settings_read(const cJSON *fields, Settings *settings, Fault *fault);
// The caller frees it.
cJSON *settings_json(const Settings *settings);
void settings_apply(const Settings *settings, Player *player);

bool settings_load(Store *store, Settings *settings, Fault *fault);
void settings_put(Batch *batch, const Settings *settings);
