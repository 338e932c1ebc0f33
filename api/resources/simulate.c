#include "resources/simulate.h"

#include "base/text.h"
#include "host/timer.h"
#include "pc/simulation.h"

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

    GString *piece; // of the reply
    size_t sent;    // of the piece
    guint reads, calls;
    bool in_calls, is_last_piece;
} Job;

static int long_jobs;

static void free_job(void *context) {
    Job *job = context;
    long_jobs -= job->is_long;
    g_clear_pointer(&job->simulation, simulation_free);
    timer_free(job->timer);
    if (job->piece)
        g_string_free(job->piece, true);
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
static bool print_json_piece(Job *job, const Outcome *outcome) {
    GString *text = job->piece;
    for (; job->reads < outcome->reads->len && text->len < PIECE_BYTES; job->reads++)
        g_string_append_printf(text, "%s%d", job->reads ? "," : "",
                               outcome->reads->data[job->reads]);
    if (job->reads < outcome->reads->len)
        return true;
    if (!job->in_calls)
        g_string_append(text, "],\"calls\":[");
    job->in_calls = true;
    for (; job->calls < outcome->calls->len && text->len < PIECE_BYTES; job->calls++) {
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

static void print_piece(Job *job) {
    Outcome *outcome = simulation_outcome(job->simulation);
    job->is_last_piece =
        outcome->trace
            ? !trace_write_vcd(outcome->trace, outcome->bios.board.now_clocks, job->piece)
            : !print_json_piece(job, outcome);
}

static ssize_t read_reply(void *context, char *buffer, size_t size) {
    Job *job = context;
    if (job->sent == job->piece->len) {
        if (job->is_last_piece)
            return STREAM_END;
        g_string_truncate(job->piece, 0);
        job->sent = 0;
        print_piece(job);
    }
    size = MIN(size, job->piece->len - job->sent);
    memcpy(buffer, job->piece->str + job->sent, size);
    job->sent += size;
    return (ssize_t)size;
}

// Takes the job, unless it fails.
static bool reply_outcome(Job *job, Fault *fault) {
    const Outcome *outcome = simulation_outcome(job->simulation);
    const char *type = outcome->trace ? "text/plain; charset=utf-8" : "application/json";
    job->piece = g_string_new("");
    if (!outcome->trace)
        print_json_start(&outcome->bios, job->piece);
    print_piece(job);
    if (!job->is_last_piece)
        return admit_long_job(job, fault) &&
               reply_stream(job->request, type, (Stream){read_reply, free_job, job, -1});
    reply_text(job->request, type, g_steal_pointer(&job->piece));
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
        job->timer = timer_new(request_services(job->request)->loop, on_turn, job);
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

static bool read_program(void *state, const cJSON *fields, Fault *fault) {
    static const char *const previews[] = {"vcd", NULL};
    g_autofree char *text = NULL;
    int preview = -1;
    unsigned pins = 0;
    if (!fields_text(fields, "program", G_MAXINT, &text, fault) ||
        !fields_choice(fields, "preview", previews, &preview, fault) ||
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

static void clear_program(void *state) {
    g_clear_pointer((Simulation **)state, simulation_free);
}

bool post_simulate(Request *request, Fault *fault) {
    static const Chore READ = {read_program, begin_job, clear_program};
    return request_chore(request, request_is_large(request), &READ, g_new0(Simulation *, 1), fault);
}
