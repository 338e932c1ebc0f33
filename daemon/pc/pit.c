// A counter's life is a few eventful pulses (a load, a terminal count) with plain counting down
// between them. `pulse` holds the rules, `clocks_to_event` finds the next pulse that needs them,
// and `coast` covers the distance in one subtraction.
#include "pc/pit.h"

#include "base/units.h"

enum {
    CONTROL_BCD = 0x01,
    CONTROL_RW = 0x30,
    RW_LATCH = 0x00,
    RW_LOW = 0x10,
    RW_HIGH = 0x20,
    RW_BOTH = 0x30,
    SC_READ_BACK = 3,
    READ_BACK_NO_COUNT = 0x20,
    READ_BACK_NO_STATUS = 0x10,
    STATUS_OUT = 0x80,
    STATUS_NULL_COUNT = 0x40,
};

bool pit_counter_is_bcd(const PitCounter *counter) {
    return counter->control & CONTROL_BCD;
}

static int as_number(const PitCounter *counter, uint16_t bits) {
    if (!pit_counter_is_bcd(counter))
        return bits;
    return (bits >> 12) * 1000 + (bits >> 8 & 15) * 100 + (bits >> 4 & 15) * 10 + (bits & 15);
}

static int steps_to_zero(const PitCounter *counter, uint16_t bits) {
    if (bits)
        return as_number(counter, bits);
    return pit_counter_is_bcd(counter) ? 10000 : 65536;
}

int pit_counter_divisor(const PitCounter *counter) {
    return steps_to_zero(counter, counter->cr);
}

int pit_counter_count(const PitCounter *counter) {
    return as_number(counter, counter->ce);
}

static bool is_periodic(const PitCounter *counter) {
    return counter->mode == 2 || counter->mode == 3;
}

static bool is_gate_triggered(const PitCounter *counter) {
    return counter->mode == 1 || counter->mode == 5;
}

static bool is_strobe(const PitCounter *counter) {
    return counter->mode >= 4;
}

static bool is_enabled(const PitCounter *counter) {
    return counter->counting && (counter->gate || is_gate_triggered(counter));
}

bool pit_counter_is_still(const PitCounter *counter) {
    return !is_enabled(counter) && !counter->load_due && !counter->triggered;
}

// From here on, the whole state repeats every `divisor` clocks.
static bool is_steady(const PitCounter *counter) {
    return is_periodic(counter) && is_enabled(counter) && !counter->null_count &&
           !counter->triggered;
}

int pit_counter_period(const PitCounter *counter) {
    bool oscillates = is_periodic(counter) && counter->has_count && counter->gate;
    if (oscillates && counter->cr == 1)
        return counter->mode == 3 ? steps_to_zero(counter, 0) + 1 : 0;
    return oscillates ? pit_counter_divisor(counter) : 0;
}

// Four decade counters in a chain: each borrows from the next when it passes from 0 to 9.
static uint16_t bcd_subtract(uint16_t bits, int64_t steps) {
    unsigned result = 0;
    for (int shift = 0; shift < 16; shift += 4) {
        int digit = bits >> shift & 15;
        int64_t past_nine = steps - digit - 1;
        result |= (unsigned)(past_nine < 0 ? digit - steps : 9 - past_nine % 10) << shift;
        steps = past_nine < 0 ? 0 : past_nine / 10 + 1;
    }
    return (uint16_t)result;
}

static inline void coast(PitCounter *counter, int64_t clocks) {
    if (!is_enabled(counter))
        return;
    counter->wraps = counter->wraps && !clocks;
    int64_t steps = counter->mode == 3 ? 2 * clocks : clocks;
    counter->ce = pit_counter_is_bcd(counter) ? bcd_subtract(counter->ce, steps)
                                              : (uint16_t)(counter->ce - steps);
}

static inline void load(PitCounter *counter) {
    counter->ce = counter->mode == 3 ? counter->cr & ~1U : counter->cr;
    counter->odd = counter->cr & 1;
    counter->wraps = counter->mode == 3 && counter->cr == 1;
    counter->null_count = counter->load_due = false;
    counter->counting = counter->armed = true;
}

static void start(PitCounter *counter) {
    load(counter);
    if (counter->mode == 2)
        counter->out = counter->ce != 1 || !counter->gate;
    else
        counter->out = counter->mode >= 3;
}

static void pulse_rate_generator(PitCounter *counter) {
    if (counter->ce == 1)
        load(counter);
    else
        coast(counter, 1);
    counter->out = counter->ce != 1;
}

// An odd count spends its extra clock at 0, in the high half.
static void pulse_square_wave(PitCounter *counter) {
    bool lingers = counter->odd && counter->out;
    bool was_zero = counter->ce == 0 && !counter->wraps;
    coast(counter, 1);
    if (lingers ? was_zero : counter->ce == 0) {
        load(counter);
        counter->out = !counter->out;
    }
}

static void pulse_one_shot(PitCounter *counter) {
    coast(counter, 1);
    if (counter->armed && counter->ce == 0) {
        counter->armed = false;
        counter->out = !is_strobe(counter);
    }
}

static inline void pulse(PitCounter *counter) {
    bool restarts =
        counter->triggered && counter->has_count && counter->mode != 0 && counter->mode != 4;
    counter->triggered = false;
    if (is_strobe(counter))
        counter->out = true;
    if (counter->load_due || restarts)
        start(counter);
    else if (!is_enabled(counter))
        return;
    else if (counter->mode == 3)
        pulse_square_wave(counter);
    else if (counter->mode == 2)
        pulse_rate_generator(counter);
    else
        pulse_one_shot(counter);
}

static inline int64_t clocks_to_event(const PitCounter *counter) {
    if (counter->load_due || counter->triggered || (is_strobe(counter) && !counter->out))
        return 1;
    if (!is_enabled(counter))
        return NEVER;
    int steps = steps_to_zero(counter, counter->ce);
    if (counter->mode == 3 && counter->odd && counter->out)
        return (counter->wraps ? steps : pit_counter_count(counter)) / 2 + 1;
    if (counter->mode == 3)
        return steps / 2;
    if (counter->mode == 2)
        return steps == 1 ? 1 : steps - 1;
    return counter->armed ? steps : NEVER;
}

int64_t pit_counter_advance_to_change(PitCounter *counter, int64_t limit_clocks) {
    bool out = counter->out;
    int64_t left = limit_clocks;
    while (left > 0 && counter->out == out) {
        if (counter->mode == 2 && counter->cr == 1 && is_steady(counter))
            return limit_clocks;
        int64_t clocks = clocks_to_event(counter);
        if (clocks == NEVER || clocks > left) {
            coast(counter, left);
            return limit_clocks;
        }
        coast(counter, clocks - 1);
        pulse(counter);
        left -= clocks;
    }
    return limit_clocks - left;
}

PitEdges pit_counter_advance(PitCounter *counter, int64_t clocks) {
    PitEdges edges = {0};
    while (clocks > 0) {
        int period = is_steady(counter) ? pit_counter_period(counter) : 0;
        if (period && clocks >= period) {
            edges.rises += clocks / period;
            edges.falls += clocks / period;
            clocks %= period;
        }
        bool out = counter->out;
        clocks -= pit_counter_advance_to_change(counter, clocks);
        edges.rises += !out && counter->out;
        edges.falls += out && !counter->out;
    }
    return edges;
}

int64_t pit_counter_clocks_to_change(const PitCounter *counter) {
    PitCounter future = *counter;
    return pit_counter_advance_to_change(&future, NEVER);
}

int64_t pit_counter_clocks_to_edge(const PitCounter *counter, bool rising, int64_t nth) {
    PitCounter future = *counter;
    int64_t total = 0;
    while (nth > 0) {
        int64_t skipped = 0;
        if (is_steady(&future)) {
            if (__builtin_mul_overflow(nth - 1, pit_counter_period(&future), &skipped))
                return NEVER;
            nth = 1;
        }
        int64_t clocks = pit_counter_advance_to_change(&future, NEVER);
        if (clocks == NEVER || __builtin_add_overflow(total, skipped, &total) ||
            __builtin_add_overflow(total, clocks, &total))
            return NEVER;
        nth -= future.out == rising;
    }
    return total;
}

static void latch_count(PitCounter *counter) {
    if (!counter->count_latched)
        counter->ol = counter->ce;
    counter->count_latched = true;
}

static void latch_status(PitCounter *counter) {
    if (!counter->status_latched)
        counter->status = counter->control | (counter->out ? STATUS_OUT : 0) |
                          (counter->null_count ? STATUS_NULL_COUNT : 0);
    counter->status_latched = true;
}

static void set_control(PitCounter *counter, uint8_t byte) {
    int mode = byte >> 1 & 7;
    *counter = (PitCounter){
        .ce = counter->ce,
        .gate = counter->gate,
        .triggered = counter->triggered,
        .control = byte & 0x3f,
        .mode = mode > 5 ? mode - 4 : mode,
        .out = mode != 0,
        .null_count = true,
    };
}

void pit_counter_command(PitCounter *counter, int index, uint8_t byte) {
    int selected = byte >> 6;
    if (selected == SC_READ_BACK && byte & 2 << index) {
        if (!(byte & READ_BACK_NO_COUNT))
            latch_count(counter);
        if (!(byte & READ_BACK_NO_STATUS))
            latch_status(counter);
    } else if (selected == index) {
        if ((byte & CONTROL_RW) == RW_LATCH)
            latch_count(counter);
        else
            set_control(counter, byte);
    }
}

void pit_counter_write(PitCounter *counter, uint8_t byte) {
    int access = counter->control & CONTROL_RW;
    if (counter->mode == 0)
        counter->counting = counter->load_due = counter->out = false;
    if (access == RW_BOTH) {
        counter->write_high = !counter->write_high;
        if (counter->write_high) {
            counter->first_byte = byte;
            return;
        }
        counter->cr = byte << 8 | counter->first_byte;
    } else {
        counter->cr = access == RW_HIGH ? byte << 8 : byte;
    }
    counter->has_count = counter->null_count = true;
    counter->load_due = is_periodic(counter) ? !counter->counting : !is_gate_triggered(counter);
}

uint8_t pit_counter_read(PitCounter *counter) {
    if (counter->status_latched) {
        counter->status_latched = false;
        return counter->status;
    }
    int access = counter->control & CONTROL_RW;
    uint16_t count = counter->count_latched ? counter->ol : counter->ce;
    bool high = access == RW_HIGH || counter->read_high;
    counter->read_high = access == RW_BOTH && !high;
    if (!counter->read_high)
        counter->count_latched = false;
    return high ? count >> 8 : count & 0xff;
}

void pit_counter_set_gate(PitCounter *counter, bool high) {
    if (high && !counter->gate)
        counter->triggered = true;
    if (!high && is_periodic(counter))
        counter->out = true;
    counter->gate = high;
}

void pit_write(Pit *pit, int port, uint8_t byte) {
    if (port != PORT_PIT_CONTROL) {
        pit_counter_write(&pit->counters[port - PORT_PIT_COUNTER0], byte);
        return;
    }
    for (int index = 0; index < PIT_COUNTERS; index++)
        pit_counter_command(&pit->counters[index], index, byte);
}
