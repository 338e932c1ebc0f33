// A record of a board's pins, and its text as a value change dump (VCD, IEEE 1364).
//
// Times are nanoseconds. Writes take no time, so changes at one instant are set 1 ns apart, which
// keeps their order and shows a pulse between two clocks.
#pragma once

#include "base/fault.h"
#include "pc/board.h"

enum { TRACE_MAX_CHANGES = 250000, TRACE_ALL_PINS = (1 << PIN_COUNT) - 1 };

// Indexed by Pin, and NULL-terminated.
extern const char *const trace_pin_names[PIN_COUNT + 1];

typedef struct Trace Trace;

// `pins` has a bit for each Pin to record.
Trace *trace_new(const Board *board, unsigned pins);
void trace_free(Trace *trace);

// A trace follows behind on its own copy of the board, so that a long wait can be recorded a little
// at a time. Step it until it is no longer behind before anything more is written to the board.
bool trace_is_behind(const Trace *trace, const Board *board);
// Records the next change. This and the next fail when the trace is full.
bool trace_step(Trace *trace, Fault *fault);
// Records what a write to the board has changed.
bool trace_look(Trace *trace, const Board *board, Fault *fault);

// Appends the next few kilobytes of the dump, which closes at `end_clocks`. False with the last.
bool trace_write_vcd(Trace *trace, int64_t end_clocks, GString *text);
