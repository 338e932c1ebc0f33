// POST /v1/simulate. A long program runs in slices with turns of the loop in between, and its reply
// is printed as it is sent, so neither holds up other requests or an alarm.
#include "base/text.h"
#include "host/timer.h"
#include "pc/simulation.h"
#include "resources/api.h"

#include <inttypes.h>
#include <string.h>

enum {
    MAX_LONG_JOBS = 4, // each may hold some megabytes
    PIECE_BYTES = 16384,
};

typedef struct {
    Request *request;
    Simulation *simulation;
    Timer *timer;
    bool is_long; // it outlives its handler

    GString *first; // the start of the reply, until it is sent
    guint reads, calls;
    bool in_calls;
} Job;

static int long_jobs;

static void free_job(void *context) {
    Job *job = context;
    long_jobs -= job->is_long;
    g_clear_pointer(&job->simulation, simulation_free);
    timer_free(job->timer);
    if (job->first)
        g_string_free(job->first, true);
    g_free(job);
}

static bool admit_long_job(Job *job, Fault *fault) {
    if (!job->is_long && long_jobs == MAX_LONG_JOBS)
        return fault_set(fault, FAULT_TOO_MANY,
                         "%d long simulations are under way, which is the limit; try again shortly",
                         MAX_LONG_JOBS);
    long_jobs += !job->is_long;
    job->is_long = true;
    return true;
}

static void print_json_start(const Bios *bios, GString *text) {
    const int64_t *served = bios->served;
    g_string_append_printf(text,
                           "{\"clocks\":%" PRId64 ",\"interrupts\":{\"08\":%" PRId64
                           ",\"1c\":%" PRId64 ",\"4a\":%" PRId64 ",\"70\":%" PRId64
                           "},\"wait_flag\":%d,\"reads\":[",
                           bios->board.now_clocks, served[INT_08], served[INT_1C], served[INT_4A],
                           served[INT_70], bios->wait_flag);
}

// False with the last piece.
static bool print_json_piece(Job *job, const Outcome *outcome, GString *text) {
    size_t end = text->len + PIECE_BYTES;
    for (; job->reads < outcome->reads->len && text->len < end; job->reads++)
        g_string_append_printf(text, "%s%d", job->reads ? "," : "",
                               outcome->reads->data[job->reads]);
    if (job->reads < outcome->reads->len)
        return true;
    if (!job->in_calls)
        g_string_append(text, "],\"calls\":[");
    job->in_calls = true;
    for (; job->calls < outcome->calls->len && text->len < end; job->calls++) {
        Registers call = g_array_index(outcome->calls, Registers, job->calls);
        g_string_append_printf(text, "%s{\"ax\":%d,\"cx\":%d,\"dx\":%d,\"cf\":%s}",
                               job->calls ? "," : "", call.ax, call.cx, call.dx,
                               call.cf ? "true" : "false");
    }
    if (job->calls < outcome->calls->len)
        return true;
    g_string_append(text, "]}\n");
    return false;
}

static bool write_more(void *context, GString *text) {
    Job *job = context;
    Outcome *outcome = simulation_outcome(job->simulation);
    g_autoptr(GString) first = g_steal_pointer(&job->first);
    if (first)
        return g_string_append(text, first->str);
    return outcome->trace ? trace_write_vcd(outcome->trace, outcome->bios.board.now_clocks, text)
                          : print_json_piece(job, outcome, text);
}

// Takes the job, unless it fails.
static bool reply_outcome(Job *job, Fault *fault) {
    const Outcome *outcome = simulation_outcome(job->simulation);
    const char *type = outcome->trace ? "text/plain; charset=utf-8" : "application/json";
    GString *text = g_string_new("");
    if (!outcome->trace)
        print_json_start(&outcome->bios, text);
    if (write_more(job, text)) {
        job->first = text;
        return admit_long_job(job, fault) &&
               reply_stream(job->request, type, (TextStream){write_more, free_job, job}, -1);
    }
    reply_text(job->request, type, text);
    free_job(job);
    return true;
}

static void on_turn(void *context);

// Runs a slice, then replies or waits for another turn. Takes the job, unless it fails.
static bool carry_on(Job *job, Fault *fault) {
    if (!simulation_run_slice(job->simulation, fault))
        return fault_blame(fault, "program");
    if (simulation_outcome(job->simulation))
        return reply_outcome(job, fault);
    if (!job->timer) {
        if (!admit_long_job(job, fault) || !request_hold(job->request, free_job, job, fault))
            return false;
        job->timer = timer_new(services_of(job->request)->loop, on_turn, job);
    }
    timer_set(job->timer, 0);
    return true;
}

static void on_turn(void *context) {
    Job *job = context;
    Fault fault;
    if (carry_on(job, &fault))
        return;
    reply_fault(job->request, &fault, NULL);
    free_job(job);
}

static bool read_pins(const cJSON *fields, bool wants_vcd, unsigned *pins, Fault *fault) {
    g_auto(GStrv) names = NULL;
    if (!fields_list(fields, "pins", &names, fault))
        return false;
    if (names && !wants_vcd)
        return fault_invalid(fault, "pins", "pins picks what a waveform shows; add preview=vcd");
    for (char **name = names; name && *name; name++) {
        Pin pin = 0;
        while (pin < PIN_COUNT && g_ascii_strcasecmp(*name, trace_pin_names[pin]))
            pin++;
        if (pin == PIN_COUNT) {
            g_autofree char *hint = text_suggest(*name, trace_pin_names);
            return fault_invalid(fault, "pins", "there is no pin '%.40s'%s", *name, hint);
        }
        *pins |= 1U << pin;
    }
    return true;
}

static bool read_program(void *state, Request *request, Fault *fault) {
    const cJSON *fields = request_fields(request);
    g_autofree char *text = NULL;
    int preview = -1;
    unsigned pins = 0;
    if (!field_text(fields, FIELD_SIMULATE_PROGRAM, &text, fault) ||
        !field_choice(fields, FIELD_SIMULATE_PREVIEW, &preview, fault) ||
        !read_pins(fields, preview >= 0, &pins, fault))
        return false;
    Simulation *simulation = simulation_new(text ? text : "", fault);
    if (!simulation)
        return fault_blame(fault, "program");
    if (preview >= 0)
        simulation_trace(simulation, pins);
    *(Simulation **)state = simulation;
    return true;
}

static bool begin_job(void *state, Request *request, Fault *fault) {
    Job *job = g_new(Job, 1);
    *job = (Job){.request = request, .simulation = g_steal_pointer((Simulation **)state)};
    if (carry_on(job, fault))
        return true; // NOLINT(clang-analyzer-unix.Malloc): carry_on has taken the job
    free_job(job);
    return false;
}

static void free_program(void *state) {
    g_clear_pointer((Simulation **)state, simulation_free);
    g_free(state);
}

bool handle_simulate(Request *request, Fault *fault) {
    static const SlowStep READ = {read_program, begin_job, free_program};
    return request_offload(request, &READ, g_new0(Simulation *, 1), fault);
}
