#include "service/machine.h"

#include "host/timer.h"

struct Machine {
    Timekeeper keeper;
    Clock *clock;
    Timer *timer;
    MachineListener listener;
    void *context;
};

// By way of the monotonic clock, so that a step reaches the board only as a step.
static int64_t now_unix_ns(const Clock *clock) {
    return clock_to_unix_ns(clock, clock_monotonic_ns());
}

const Timekeeper *machine_now(Machine *machine) {
    timekeeper_advance(&machine->keeper, clock_zone(machine->clock), now_unix_ns(machine->clock));
    return &machine->keeper;
}

static void set_timer(Machine *machine) {
    int64_t next_ns = timekeeper_next_event_ns(&machine->keeper);
    timer_set(machine->timer, clock_to_monotonic_ns(machine->clock, next_ns));
}

static void on_timer(void *context) {
    Machine *machine = context;
    clock_catch_up(machine->clock);
    machine_now(machine);
    unsigned events = timekeeper_take_events(&machine->keeper);
    set_timer(machine);
    if (events && machine->listener)
        machine->listener(machine->context, events);
}

static void on_clock_change(void *context, int64_t step_ns G_GNUC_UNUSED) {
    Machine *machine = context;
    timekeeper_set(&machine->keeper, clock_zone(machine->clock), now_unix_ns(machine->clock));
    set_timer(machine);
}

Machine *machine_new(sd_event *loop, Clock *clock) {
    Machine *machine = g_new0(Machine, 1);
    machine->keeper = timekeeper_new(clock_zone(clock), now_unix_ns(clock));
    machine->clock = clock;
    machine->timer = timer_new(loop, on_timer, machine);
    clock_watch(clock, on_clock_change, machine);
    set_timer(machine);
    return machine;
}

void machine_free(Machine *machine) {
    timer_free(machine->timer);
    g_free(machine);
}

void machine_listen(Machine *machine, MachineListener listener, void *context) {
    machine->listener = listener;
    machine->context = context;
}

void machine_load_alarm(Machine *machine, int64_t unix_s) {
    machine_now(machine);
    timekeeper_load_alarm(&machine->keeper, clock_zone(machine->clock), unix_s);
    set_timer(machine);
}

void machine_set_ticks(Machine *machine, uint32_t ticks) {
    machine_now(machine);
    timekeeper_set_ticks(&machine->keeper, ticks);
}

int64_t machine_tick_monotonic_ns(Machine *machine, int64_t nth) {
    machine_now(machine);
    return clock_to_monotonic_ns(machine->clock, timekeeper_tick_ns(&machine->keeper, nth));
}
