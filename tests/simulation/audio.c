// In the place of player/audio.c: the same steps of the real pump, taken on a timer.
#include "player/audio.h"
#include "host/timer.h"
#include "machine.h"
#include "player/output_pump.h"

struct Audio {
    OutputPump pump;
    Timer *step_timer, *report_timer;
    GArray *plan; // NULL once it has been taken
    int master_volume;
    AudioListener listener;
    void *context;
};

static void step(void *context) {
    Audio *audio = context;
    Sequencer *sequencer = &audio->pump.sequencer;
    if (audio->plan)
        sequencer_set_plan(sequencer, g_steal_pointer(&audio->plan), audio->master_volume);
    sequencer_notice(sequencer, machine.monotonic_ns);
    timer_set(audio->step_timer, output_pump_step(&audio->pump));
    if (sequencer->reports->len)
        timer_set(audio->report_timer, machine.monotonic_ns + random_ns(0, 2 * NS_PER_MS));
}

void audio_collect(Audio *audio) {
    if (!audio->pump.sequencer.reports->len)
        return;
    g_autoptr(GArray) reports = audio->pump.sequencer.reports;
    audio->pump.sequencer.reports = reports_new();
    audio->listener(audio->context, reports);
}

static void on_reports(void *audio) {
    audio_collect(audio);
}

Audio *audio_new(sd_event *loop, Output *output, int64_t lead_in_ns, int64_t keep_open_ns,
                 AudioListener listener, void *context, Fault *fault G_GNUC_UNUSED) {
    Audio *audio = g_new(Audio, 1);
    *audio = (Audio){.step_timer = timer_new(loop, step, audio),
                     .report_timer = timer_new(loop, on_reports, audio),
                     .listener = listener,
                     .context = context};
    output_pump_init(&audio->pump, output, lead_in_ns, keep_open_ns);
    step(audio);
    return audio;
}

void audio_free(Audio *audio) {
    output_pump_clear(&audio->pump);
    g_clear_pointer(&audio->plan, g_array_unref);
    timer_free(audio->step_timer);
    timer_free(audio->report_timer);
    g_free(audio);
}

void audio_set_plan(Audio *audio, GArray *plan, int master_volume) {
    g_clear_pointer(&audio->plan, g_array_unref);
    audio->plan = plan;
    audio->master_volume = master_volume;
    timer_set(audio->step_timer, 0);
}

void audio_probe(Audio *audio) {
    output_pump_probe(&audio->pump);
    timer_set(audio->step_timer, 0);
}

bool audio_yield(Audio *audio, const char *error) {
    output_pump_yield(&audio->pump, error);
    audio_set_plan(audio, plan_new(), audio->master_volume);
    return true;
}

int64_t audio_busy_since_ns(Audio *audio G_GNUC_UNUSED) {
    return NEVER;
}

bool audio_chip(Audio *audio G_GNUC_UNUSED, PitCounter *counter2 G_GNUC_UNUSED,
                uint8_t *port61 G_GNUC_UNUSED) {
    return false;
}
