// A port program: simulated, traced and played. A long one is left after its first slices.
#include "checks.h"

#include "pc/simulation.h"
#include "score/notation.h"

enum { SLICES = 2 };

static Outcome *run(Simulation *simulation) {
    for (int i = 0; i < SLICES && !simulation_outcome(simulation); i++) {
        Fault *fault = fuzz_fault();
        if (!fuzz_ok(simulation_run_slice(simulation, fault))) {
            CHECK(fault->line > 0);
            return NULL;
        }
    }
    return simulation_outcome(simulation);
}

static void check_vcd(Trace *trace, int64_t end_clocks) {
    g_autoptr(GString) text = g_string_new(NULL);
    while (trace_write_vcd(trace, end_clocks, text))
        continue;
    int64_t last_ns = -1;
    for (const char *at = text->str; (at = memchr(at, '\n', text->str + text->len - at)); at++)
        if (at[1] == '#') {
            int64_t time_ns = g_ascii_strtoll(at + 2, NULL, 10);
            CHECK(time_ns > last_ns);
            last_ns = time_ns;
        }
}

// Watching must change nothing.
static void check_traced(const char *text, unsigned pins, const Outcome *plain) {
    g_autoptr(Simulation) simulation = simulation_new(text, fuzz_fault());
    CHECK(simulation);
    simulation_trace(simulation, pins);
    const Outcome *traced = run(simulation);
    if (!traced)
        return;
    CHECK(traced->bios.board.now_clocks == plain->bios.board.now_clocks);
    g_assert_cmpmem(traced->reads->data, traced->reads->len, plain->reads->data, plain->reads->len);
    check_vcd(traced->trace, traced->bios.board.now_clocks);
}

static void check_played(const char *text, Voice voice) {
    int format = 0;
    while (!g_str_equal(NOTATION_NAMES[format], "program"))
        format++;
    g_auto(Sound) sound = SOUND_DEFAULTS;
    sound.voice = voice;
    sound.score = notation_parse(text, format, fuzz_fault());
    if (fuzz_ok(sound.score))
        check_sound(&sound);
}

void fuzz_one(const uint8_t *data, size_t size) {
    g_autofree char *text = fuzz_text(data, size);
    if (!text)
        return;
    g_autoptr(Simulation) simulation = simulation_new(text, fuzz_fault());
    const Outcome *outcome = fuzz_ok(simulation) ? run(simulation) : NULL;
    if (!outcome)
        return;
    CHECK(outcome->bios.board.now_clocks >= 0 &&
          outcome->bios.board.now_clocks <= SIMULATION_MAX_CLOCKS);
    check_traced(text, size % 2 ? 0 : size & TRACE_ALL_PINS, outcome);
    check_played(text, (Voice)(size % (VOICE_BELL + 1)));
}
