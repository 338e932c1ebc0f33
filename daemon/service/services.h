// The daemon's parts, made in order and freed in reverse. All of them live on one loop.
#pragma once

#include "player/player.h"
#include "service/config.h"
#include "service/machine.h"
#include "service/sounds.h"

typedef struct {
    const Config *config;
    sd_event *loop;
    int64_t started_ns; // monotonic
    Clock *clock;
    Events *events;
    Machine *machine;
    Player *player;
    Sounds *sounds;
} Services;

// Clear `services` afterwards, whatever the result.
bool services_start(Services *services, const Config *config, sd_event *loop, Fault *fault);
void services_clear(Services *services);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Services, services_clear)

// One line for `systemctl status`. The caller frees it.
char *services_status_line(const Services *services);
