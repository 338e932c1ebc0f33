#include "pc/simulation.h"

#include "pc/poll.h"

enum { STEPS_PER_SLICE = 5000 };

// What starts afresh with each pass over the program.
typedef struct {
    guint next; // statement
    int depth;
    int misses; // of the present `until`
    int polls;  // that count against SIMULATION_MAX_POLLS
    int costly_steps;
    int line;           // of the statement last begun
    int64_t carry;      // what rounding left of earlier waits, in billionths of a clock
    bool uses_counter1; // for something other than the refresh
    bool wired;         // which makes every poll dear
    bool ended;
    Cpu cpu;
} AlarmProgress;

struct Simulation {
    Program *program;
    int *passes_left; // for each open loop
    AlarmProgress progress;
    Outcome outcome;
    bool wants_trace;
    unsigned pins;
    SpeakerListener listener;
    void *context;
};

static bool refuse_length(Fault *fault) {
    return fault_invalid(fault, NULL, "the program passes the limit of 2 simulated days");
}

static bool advance(Simulation *simulation, int64_t clocks, Fault *fault) {
    Bios *bios = &simulation->outcome.bios;
    if (clocks > SIMULATION_MAX_CLOCKS - bios->board.now_clocks)
        return refuse_length(fault);
    int64_t served = bios->served[INT_70];
    bios_advance(bios, clocks);
    simulation->progress.costly_steps += bios->served[INT_70] > served;
    return true;
}

static bool advance_to(Simulation *simulation, int64_t clocks, const char *why_never,
                       Fault *fault) {
    if (clocks == NEVER)
        return fault_invalid(fault, NULL, "this can never finish: %s", why_never);
    return advance(simulation, clocks, fault);
}

static bool after_write(Simulation *simulation, Fault *fault) {
    Outcome *outcome = &simulation->outcome;
    return !outcome->trace || trace_look(outcome->trace, &outcome->bios.board, fault);
}

static bool run_out(Simulation *simulation, const Statement *statement, Fault *fault) {
    Bios *bios = &simulation->outcome.bios;
    uint8_t port = statement->target, byte = statement->value;
    bios_out(bios, port, byte);
    simulation->progress.uses_counter1 |= port == PORT_PIT_COUNTER1;
    bool for_speaker = port == PORT_PIT_COUNTER2 || port == PORT_PIT_CONTROL || port == PORT_61;
    if (for_speaker && simulation->listener)
        return simulation->listener(simulation->context, bios->board.now_clocks, port, byte, fault);
    return after_write(simulation, fault);
}

static uint8_t read_port(Simulation *simulation, uint8_t port) {
    uint8_t byte = board_in(&simulation->outcome.bios.board, port);
    if (!simulation->listener)
        g_byte_array_append(simulation->outcome.reads, &byte, 1);
    return byte;
}

static bool run_in(Simulation *simulation, const Statement *statement, Fault *fault G_GNUC_UNUSED) {
    read_port(simulation, statement->target);
    return true;
}

static bool run_wait_clocks(Simulation *simulation, const Statement *statement, Fault *fault) {
    return advance(simulation, statement->length, fault);
}

static bool run_wait_ns(Simulation *simulation, const Statement *statement, Fault *fault) {
    int64_t fraction = statement->length % NS_PER_S * CLOCKS_PER_S + simulation->progress.carry;
    simulation->progress.carry = fraction % NS_PER_S;
    return advance(simulation, statement->length / NS_PER_S * CLOCKS_PER_S + fraction / NS_PER_S,
                   fault);
}

// One poll. After a miss the statement is run again.
static bool run_until_port(Simulation *simulation, const Statement *statement, Fault *fault) {
    Bios *bios = &simulation->outcome.bios;
    Poll poll = {statement->target, statement->mask, statement->value};
    uint8_t seen = board_in(&bios->board, poll.port);
    if ((seen & poll.mask) == poll.value) {
        simulation->progress.misses = 0;
        return true;
    }
    int64_t clocks = poll_clocks_to_chance(bios, poll, seen, ++simulation->progress.misses);
    if (clocks == NEVER)
        return fault_invalid(fault, NULL,
                             "this can never finish: port %02x reads %02x, and nothing will bring "
                             "its bits %02x to %02x",
                             poll.port, seen, poll.mask, poll.value);
    bool counts = simulation->progress.misses > 1 || simulation->progress.wired;
    if (counts && ++simulation->progress.polls > SIMULATION_MAX_POLLS)
        return fault_invalid(fault, NULL,
                             "the program passes the limit of 250,000 polls here, at port %02x; "
                             "it may never finish",
                             poll.port);
    simulation->progress.next--;
    simulation->progress.costly_steps++;
    if (clocks > 1 && poll_has_effects(bios, poll)) {
        if (!advance(simulation, clocks - 1, fault))
            return false;
        poll_skip_reads(bios, poll, clocks - 1);
        clocks = 1;
    }
    return advance(simulation, clocks, fault);
}

static bool run_until_int(Simulation *simulation, const Statement *statement, Fault *fault) {
    static const char *const causes[INTERRUPT_COUNT] = {
        [INT_08] = "counter 0's output will not rise again",
        [INT_1C] = "counter 0's output will not rise again",
        [INT_4A] = "no alarm is on that the RTC will reach; set one with int 1a ax=0600",
        [INT_70] = "the RTC has no interrupt coming; enable one in its register 0b",
    };
    simulation->progress.costly_steps++;
    int64_t clocks = bios_clocks_to_interrupt(&simulation->outcome.bios, statement->target);
    return advance_to(simulation, clocks, causes[statement->target], fault);
}

static bool finish_wait(Simulation *simulation, Fault *fault) {
    const Bios *bios = &simulation->outcome.bios;
    return advance_to(simulation, bios_clocks_to_wait_end(bios),
                      bios->wait_steps ? "the RTC's periodic interrupt has been stopped"
                                       : "no timer is running; start one with int 15 ax=8300",
                      fault);
}

static bool run_until_flag(Simulation *simulation, const Statement *statement G_GNUC_UNUSED,
                           Fault *fault) {
    return simulation->outcome.bios.wait_flag & BIOS_WAIT_OVER || finish_wait(simulation, fault);
}

static bool run_assembly(Simulation *simulation, const Statement *statement, Fault *fault) {
    Cpu *cpu = &simulation->progress.cpu;
    Instruction instruction = statement->instruction;
    bool writes = instruction.mnemonic == ASM_OUT;
    if (!writes && instruction.mnemonic != ASM_IN)
        return cpu_compute(cpu, instruction, fault);
    unsigned named = cpu_read(cpu, writes ? instruction.to : instruction.from);
    uint8_t port = 0;
    if (!program_find_port(statement->pit, named, writes, &port, fault))
        return false;
    if (writes)
        return run_out(simulation,
                       &(Statement){.target = port, .value = cpu_read(cpu, instruction.from)},
                       fault);
    cpu_write(cpu, instruction.to, read_port(simulation, port));
    return true;
}

static bool run_int(Simulation *simulation, const Statement *statement, Fault *fault) {
    Bios *bios = &simulation->outcome.bios;
    simulation->progress.costly_steps++;
    uint16_t *words = simulation->progress.cpu.words;
    Registers held = {.ax = words[CPU_AX], .cx = words[CPU_CX], .dx = words[CPU_DX]};
    Registers registers =
        bios_call(bios, statement->target, statement->op == OP_INT ? statement->registers : held);
    words[CPU_AX] = registers.ax;
    words[CPU_CX] = registers.cx;
    words[CPU_DX] = registers.dx;
    if (!simulation->listener)
        g_array_append_val(simulation->outcome.calls, registers);
    return !bios->blocked || finish_wait(simulation, fault);
}

static bool run_repeat(Simulation *simulation, const Statement *statement,
                       Fault *fault G_GNUC_UNUSED) {
    if (statement->loop.count)
        simulation->passes_left[simulation->progress.depth++] = statement->loop.count;
    else
        simulation->progress.next = statement->loop.partner + 1;
    return true;
}

static bool run_end(Simulation *simulation, const Statement *statement,
                    Fault *fault G_GNUC_UNUSED) {
    if (--simulation->passes_left[simulation->progress.depth - 1])
        simulation->progress.next = statement->loop.partner + 1;
    else
        simulation->progress.depth--;
    return true;
}

static bool run_gate(Simulation *simulation, const Statement *statement, Fault *fault) {
    board_set_gate(&simulation->outcome.bios.board, statement->target, statement->value);
    simulation->progress.uses_counter1 |= statement->target == 1;
    return after_write(simulation, fault);
}

static bool run_wire(Simulation *simulation, const Statement *statement, Fault *fault) {
    if (simulation->listener && statement->target == 2 && statement->source != BOARD_CRYSTAL)
        return fault_invalid(fault, NULL,
                             "a program that rewires counter 2 cannot be played, as the speaker's "
                             "counter has one clock; send it to /v1/simulate");
    if (!board_wire(&simulation->outcome.bios.board, statement->target, statement->source))
        return fault_invalid(fault, NULL,
                             "this wire closes a loop: counter %d would be clocked by itself",
                             statement->target);
    simulation->progress.wired = true;
    simulation->progress.uses_counter1 |= statement->target == 1;
    return after_write(simulation, fault);
}

static bool (*const operations[])(Simulation *, const Statement *, Fault *) = {
    [OP_OUT] = run_out,
    [OP_IN] = run_in,
    [OP_WAIT_CLOCKS] = run_wait_clocks,
    [OP_WAIT_NS] = run_wait_ns,
    [OP_UNTIL_PORT] = run_until_port,
    [OP_UNTIL_INT] = run_until_int,
    [OP_UNTIL_FLAG] = run_until_flag,
    [OP_INT] = run_int,
    [OP_REPEAT] = run_repeat,
    [OP_END] = run_end,
    [OP_GATE] = run_gate,
    [OP_WIRE] = run_wire,
    [OP_ASSEMBLY] = run_assembly,
    [OP_ASSEMBLY_INT] = run_int,
};

static void start_pass(Simulation *simulation) {
    simulation->progress = (AlarmProgress){.carry = NS_PER_S / 2};
    simulation->outcome.bios = bios_boot();
    g_byte_array_set_size(simulation->outcome.reads, 0);
    g_array_set_size(simulation->outcome.calls, 0);
}

// A trace is made in a second pass. The first, much quicker, finds the faults and the length.
static void end_pass(Simulation *simulation) {
    Outcome *outcome = &simulation->outcome;
    if (!simulation->wants_trace || outcome->trace) {
        bios_serve(&outcome->bios);
        simulation->progress.ended = true;
        return;
    }
    unsigned usual = TRACE_ALL_PINS;
    if (outcome->bios.board.now_clocks > CLOCKS_PER_S && !simulation->progress.uses_counter1)
        usual &= ~(1U << PIN_OUT1 | 1U << PIN_REFRESH);
    start_pass(simulation);
    outcome->trace = trace_new(&outcome->bios.board, simulation->pins ? simulation->pins : usual);
}

static bool step(Simulation *simulation, Fault *fault) {
    const GArray *statements = simulation->program->statements;
    Outcome *outcome = &simulation->outcome;
    AlarmProgress *progress = &simulation->progress;
    if (outcome->trace && trace_is_behind(outcome->trace, &outcome->bios.board))
        return trace_step(outcome->trace, fault);
    if (progress->next == statements->len) {
        end_pass(simulation);
        return true;
    }
    const Statement *statement = &g_array_index(statements, Statement, progress->next++);
    progress->line = statement->line;
    return operations[statement->op](simulation, statement, fault);
}

bool simulation_run_slice(Simulation *simulation, Fault *fault) {
    for (int steps = 0; steps < STEPS_PER_SLICE && !simulation->progress.ended; steps++)
        if (!step(simulation, fault))
            return program_blame_line(fault, simulation->progress.line);
    return true;
}

Outcome *simulation_outcome(Simulation *simulation) {
    return simulation->progress.ended ? &simulation->outcome : NULL;
}

// Waits alone may pass the limit on time, which can be seen without running what lies between them.
static bool check_waits(const Program *program, Fault *fault) {
    double passes = 1, clocks = 0;
    for (guint i = 0; i < program->statements->len; i++) {
        const Statement *statement = &g_array_index(program->statements, Statement, i);
        if (statement->op == OP_REPEAT && !statement->loop.count) {
            i = (guint)statement->loop.partner;
        } else if (statement->op == OP_REPEAT) {
            passes *= statement->loop.count;
        } else if (statement->op == OP_END) {
            passes /=
                g_array_index(program->statements, Statement, statement->loop.partner).loop.count;
        } else if (statement->op == OP_WAIT_CLOCKS || statement->op == OP_WAIT_NS) {
            double unit = statement->op == OP_WAIT_NS ? (double)CLOCKS_PER_S / NS_PER_S : 1;
            clocks += passes * (double)statement->length * unit;
        }
        // What is within rounding of the limit is left to the run.
        if (clocks > (double)(SIMULATION_MAX_CLOCKS + 100))
            return refuse_length(fault) || program_blame_line(fault, statement->line);
    }
    return true;
}

Simulation *simulation_new(const char *text, Fault *fault) {
    Program *program = program_parse(text, fault);
    if (!program)
        return NULL;
    if (!check_waits(program, fault)) {
        program_free(program);
        return NULL;
    }
    Simulation *simulation = g_new0(Simulation, 1);
    simulation->program = program;
    simulation->passes_left = g_new(int, program->depth);
    simulation->outcome.reads = g_byte_array_new();
    simulation->outcome.calls = g_array_new(false, false, sizeof(Registers));
    start_pass(simulation);
    return simulation;
}

void simulation_free(Simulation *simulation) {
    program_free(simulation->program);
    g_free(simulation->passes_left);
    g_byte_array_unref(simulation->outcome.reads);
    g_array_unref(simulation->outcome.calls);
    g_clear_pointer(&simulation->outcome.trace, trace_free);
    g_free(simulation);
}

void simulation_trace(Simulation *simulation, unsigned pins) {
    simulation->wants_trace = true;
    simulation->pins = pins;
}

static bool play_to_end(Simulation *simulation, Fault *fault) {
    const AlarmProgress *progress = &simulation->progress;
    while (!progress->ended) {
        if (!simulation_run_slice(simulation, fault))
            return false;
        if (progress->costly_steps > SIMULATION_MAX_PLAYED_STEPS) {
            fault_invalid(fault, NULL,
                          "the program passes the limit for playing: 200,000 polls, calls and "
                          "interrupts; time it with 'wait'");
            return program_blame_line(fault, progress->line);
        }
    }
    return true;
}

bool simulation_play(const char *text, SpeakerListener listener, void *context, int64_t *clocks,
                     Fault *fault) {
    Simulation *simulation = simulation_new(text, fault);
    if (!simulation)
        return false;
    simulation->listener = listener;
    simulation->context = context;
    bool played = play_to_end(simulation, fault);
    if (played)
        *clocks = simulation->outcome.bios.board.now_clocks;
    simulation_free(simulation);
    return played;
}
