// Makes the daemon's parts in order, and frees them in reverse.
#pragma once

#include "app/config.h"
#include "services/services.h"

// Clear `services` afterwards, whatever the result.
bool app_start(Services *services, const Config *config, sd_event *loop, Fault *fault);
// Once the loop has stopped: completes every verb that is still waiting.
void app_drain(Services *services);
void app_clear(Services *services);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Services, app_clear)

// One line for `systemctl status`. The caller frees it.
char *app_status_line(const Services *services);
