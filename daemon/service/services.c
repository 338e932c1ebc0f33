#include "service/services.h"

bool services_start(Services *services, const Config *config, sd_event *loop, Fault *fault) {
    *services = (Services){.config = config, .loop = loop, .started_ns = clock_monotonic_ns()};
    if (!(services->clock = clock_new(loop, fault)))
        return false;
    services->events = events_new(services->clock);
    services->machine = machine_new(loop, services->clock);
    PlayerOptions options = {config->output, config->buffer_ns, config->lead_in_ns,
                             config->keep_open_ns};
    if (!(services->player = player_new(loop, services->clock, services->events, options, fault)))
        return false;
    services->sounds = sounds_new();
    return true;
}

void services_clear(Services *services) {
    g_clear_pointer(&services->sounds, sounds_free);
    g_clear_pointer(&services->player, player_free);
    g_clear_pointer(&services->machine, machine_free);
    g_clear_pointer(&services->events, events_free);
    g_clear_pointer(&services->clock, clock_free);
}

char *services_status_line(const Services *services) {
    g_autoptr(cJSON) output = player_output_json(services->player);
    const char *error = json_get_text(output, "error");
    const Playback *playing = player_current(services->player);
    return error     ? g_strconcat("No sound: ", error, NULL)
           : playing ? g_strconcat("Playing ", playing->name, NULL)
                     : g_strdup("Idle");
}
