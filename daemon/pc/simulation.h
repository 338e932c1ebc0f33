// Runs a port program on a scratch board, in simulated time. It goes from one event to the next,
// so its cost follows the number of statements and not the time that they span. It runs a slice at
// a time, which lets its caller serve others in between. Every fault carries its line.
#pragma once

#include "base/units.h"
#include "pc/program.h"
#include "pc/trace.h"

#define SIMULATION_MAX_CLOCKS (2 * S_PER_DAY * CLOCKS_PER_S)
enum {
    // Reads that miss and cannot be skipped, apart from each `until`'s first; after a `wire`, all.
    SIMULATION_MAX_POLLS = 250000,
    // simulation_play runs in one go, so it limits its costly steps: polls, calls and interrupts.
    SIMULATION_MAX_PLAYED_STEPS = 200000,
};

typedef struct Simulation Simulation;

typedef struct {
    Bios bios;         // as the program left it
    GByteArray *reads; // what each `in` gave
    GArray *calls;     // the Registers that each `int` returned
    Trace *trace;      // NULL unless asked for
} Outcome;

// Fails if `text` does not parse, or its waits add up to too long.
Simulation *simulation_new(const char *text, Fault *fault);
void simulation_free(Simulation *simulation);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Simulation, simulation_free)

// Before it runs: asks for a trace of `pins`, a bit for each Pin. 0 means all, except that a run of
// over a second leaves out OUT1 and the refresh bit unless the program drives counter 1.
void simulation_trace(Simulation *simulation, unsigned pins);

// Does about a millisecond's work. Call it until there is an outcome, or it fails.
bool simulation_run_slice(Simulation *simulation, Fault *fault);
// NULL until the program has ended. It belongs to the simulation.
Outcome *simulation_outcome(Simulation *simulation);

// Gets a write to port 42h, 43h or 61h. Returning false, with the fault set, ends the run.
typedef bool (*SpeakerListener)(void *context, int64_t at_clocks, uint8_t port, uint8_t byte,
                                Fault *fault);

// Runs all of `text` for its sound. The writes that `listener` gets, in order, make the same line
// on a speaker_at_boot() as they did on the board. Gives the program's length. A program that
// clocks counter 2 from another counter is refused, since a Speaker has only the one clock.
bool simulation_play(const char *text, SpeakerListener listener, void *context, int64_t *clocks,
                     Fault *fault);
