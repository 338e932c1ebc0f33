// The daemon's parts, made in order and freed in reverse. All of them live on one loop.
#pragma once

#include "alarms/alarms.h"
#include "app/config.h"
#include "app/history.h"
#include "app/settings.h"
#include "host/live_board.h"
#include "player/player.h"
#include "sounds/sounds.h"

typedef struct {
    const Config *config;
    sd_event *loop;
    int64_t started_ns; // monotonic
    Clock *clock;
    Events *events;
    Store *store; // once the loop runs, only the writer's jobs may use it
    Writer *writer;
    History *history;
    LiveBoard *board;
    Player *player;
    Settings settings;
    Sounds *sounds;
    Alarms *alarms;
} Services;

// Clear `services` afterwards, whatever the result.
bool services_start(Services *services, const Config *config, sd_event *loop, Fault *fault);
void services_clear(Services *services);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Services, services_clear)

// One line for `systemctl status`. The caller frees it.
char *services_status_line(const Services *services);
