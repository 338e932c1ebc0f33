#include "app/services.h"

#include "base/zone.h"

static bool start_storage(Services *services, Fault *fault) {
    return (services->store = store_open(services->config->state_dir, fault)) &&
           (services->writer =
                writer_new(services->loop, services->events, services->store, fault)) &&
           (services->history =
                history_new(services->events, services->store, services->writer, fault)) &&
           settings_load(services->store, &services->settings, fault);
}

static bool start_sound(Services *services, Fault *fault) {
    const Config *config = services->config;
    PlayerOptions options = {config->output, config->buffer_ns, config->lead_in_ns,
                             config->keep_open_ns};
    services->player =
        player_new(services->loop, services->clock, services->events, options, fault);
    if (!services->player)
        return false;
    settings_apply(&services->settings, services->player);
    services->sounds = sounds_new(services->loop, services->store, config->state_dir, fault);
    return services->sounds;
}

static bool start_alarms(Services *services, Fault *fault) {
    services->alarms = alarms_new(
        (AlarmsWiring){services->loop, services->clock, services->events, services->board,
                       services->player, services->sounds, services->writer,
                       services->config->grace_ns, services->config->lead_in_ns});
    return alarms_load(services->alarms, services->store, fault);
}

bool services_start(Services *services, const Config *config, sd_event *loop, Fault *fault) {
    *services = (Services){.config = config, .loop = loop, .started_ns = clock_monotonic_ns()};
    if (!(services->clock = clock_new(loop, fault)))
        return false;
    services->events = events_new(services->clock);
    services->board = live_board_new(loop, services->clock);
    // Storage comes first, so that a second daemon is refused before it touches the output.
    return start_storage(services, fault) && start_sound(services, fault) &&
           start_alarms(services, fault);
}

void services_clear(Services *services) {
    // The writer goes out of turn: its last jobs need the rest.
    if (services->writer)
        writer_drain(services->writer);
    if (services->alarms)
        alarms_suspend(services->alarms);
    g_clear_pointer(&services->writer, writer_free);
    g_clear_pointer(&services->alarms, alarms_free);
    g_clear_pointer(&services->sounds, sounds_free);
    g_clear_pointer(&services->player, player_free);
    g_clear_pointer(&services->history, history_free);
    g_clear_pointer(&services->store, store_close);
    g_clear_pointer(&services->board, live_board_free);
    g_clear_pointer(&services->events, events_free);
    g_clear_pointer(&services->clock, clock_free);
}

static void append_next_alarm(const Services *services, GString *line) {
    const Alarm *next = scheduler_next(alarms_scheduler(services->alarms));
    if (next)
        g_string_append_printf(line, "; next alarm (%s) at %s", next->id,
                               zone_format(clock_zone(services->clock), alarm_next_ns(next)).text);
    else
        g_string_append(line, "; no alarm is set");
}

char *services_status_line(const Services *services) {
    g_autoptr(cJSON) output = player_output_json(services->player);
    const char *error = json_get_text(output, "error");
    const Playback *playing = player_current(services->player);
    GString *line = g_string_new(error ? "No sound: " : playing ? "Playing " : "Idle");
    g_string_append(line, error ? error : playing ? playing->name : "");
    append_next_alarm(services, line);
    if (writer_error(services->writer))
        g_string_append_printf(line, "; cannot store: %s", writer_error(services->writer));
    return g_string_free(line, false);
}
