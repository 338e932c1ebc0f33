#include "pc/trace.h"

#include "base/units.h"

enum { LEVEL_BITS = 16, SAMPLES_PER_PIECE = 1024, FIRST_CODE = 'a' };

const char *const trace_pin_names[PIN_COUNT + 1] = {
    "out0", "out1", "out2", "gate0", "gate1", "gate2", "refresh", "speaker_data", "speaker",
};

struct Trace {
    Board board;
    unsigned pins, levels;
    int64_t pin_due_clocks[PIN_COUNT], due_clocks;
    GArray *samples; // of int64_t: the time in clocks, above LEVEL_BITS of levels
    guint written;   // samples
    int64_t written_ns;
};

static void read_pins(Trace *trace, bool all) {
    Board *board = &trace->board;
    trace->due_clocks = NEVER;
    for (Pin pin = 0; pin < PIN_COUNT; pin++) {
        if (!(trace->pins >> pin & 1))
            continue;
        if (all || trace->pin_due_clocks[pin] <= board->now_clocks) {
            trace->levels = (trace->levels & ~(1U << pin)) | (unsigned)board_pin(board, pin) << pin;
            int64_t clocks = board_clocks_to_pin_change(board, pin);
            trace->pin_due_clocks[pin] = board->now_clocks + MIN(clocks, NEVER - board->now_clocks);
        }
        trace->due_clocks = MIN(trace->due_clocks, trace->pin_due_clocks[pin]);
    }
}

static void record(Trace *trace) {
    int64_t sample = trace->board.now_clocks << LEVEL_BITS | trace->levels;
    g_array_append_val(trace->samples, sample);
}

Trace *trace_new(const Board *board, unsigned pins) {
    Trace *trace = g_new0(Trace, 1);
    trace->board = *board;
    trace->pins = pins;
    trace->samples = g_array_new(false, false, sizeof(int64_t));
    trace->written_ns = -1;
    read_pins(trace, true);
    record(trace);
    return trace;
}

void trace_free(Trace *trace) {
    g_array_unref(trace->samples);
    g_free(trace);
}

bool trace_is_behind(const Trace *trace, const Board *board) {
    return trace->due_clocks <= board->now_clocks;
}

static bool record_change(Trace *trace, bool of_any_pin, Fault *fault) {
    unsigned levels = trace->levels;
    read_pins(trace, of_any_pin);
    if (trace->levels == levels)
        return true;
    if (trace->samples->len > TRACE_MAX_CHANGES)
        return fault_invalid(fault, NULL,
                             "the waveform passes the limit of 250,000 changes; shorten the "
                             "program, or pick fewer pins, as in pins=out2,speaker");
    record(trace);
    return true;
}

bool trace_step(Trace *trace, Fault *fault) {
    board_advance(&trace->board, trace->due_clocks - trace->board.now_clocks);
    return record_change(trace, false, fault);
}

bool trace_look(Trace *trace, const Board *board, Fault *fault) {
    trace->board = *board;
    return record_change(trace, true, fault);
}

static void write_header(const Trace *trace, GString *text) {
    g_string_append(text, "$version chimed $end\n"
                          "$comment one clock is 1/1193182 s, about 838.095 ns $end\n"
                          "$timescale 1ns $end\n"
                          "$scope module pc $end\n");
    for (Pin pin = 0; pin < PIN_COUNT; pin++)
        if (trace->pins >> pin & 1)
            g_string_append_printf(text, "$var wire 1 %c %s $end\n", FIRST_CODE + pin,
                                   trace_pin_names[pin]);
    g_string_append(text, "$upscope $end\n$enddefinitions $end\n");
}

static void write_time(Trace *trace, int64_t clocks, GString *text) {
    int64_t ns = rescale_nearest(clocks, CLOCKS_PER_S, NS_PER_S);
    trace->written_ns = MAX(ns, trace->written_ns + 1);
    char line[32];
    g_snprintf(line, sizeof line, "#%" G_GINT64_FORMAT "\n", trace->written_ns);
    g_string_append(text, line);
}

static void write_levels(int64_t sample, int64_t pins, GString *text) {
    for (Pin pin = 0; pin < PIN_COUNT; pin++) {
        char line[] = {'0' + (sample >> pin & 1), FIRST_CODE + pin, '\n'};
        if (pins >> pin & 1)
            g_string_append_len(text, line, sizeof line);
    }
}

bool trace_write_vcd(Trace *trace, int64_t end_clocks, GString *text) {
    const int64_t *samples = &g_array_index(trace->samples, int64_t, 0);
    if (!trace->written) {
        write_header(trace, text);
        write_time(trace, 0, text);
        g_string_append(text, "$dumpvars\n");
        write_levels(samples[trace->written++], trace->pins, text);
        g_string_append(text, "$end\n");
    }
    for (guint stop = MIN(trace->written + SAMPLES_PER_PIECE, trace->samples->len);
         trace->written < stop; trace->written++) {
        int64_t sample = samples[trace->written];
        write_time(trace, sample >> LEVEL_BITS, text);
        write_levels(sample, sample ^ samples[trace->written - 1], text);
    }
    if (trace->written < trace->samples->len)
        return true;
    write_time(trace, end_clocks, text);
    return false;
}
