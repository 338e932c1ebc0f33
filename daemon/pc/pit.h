// The Intel 8254 interval timer. A counter is a plain struct that its caller owns and may copy.
//
// Modelled: modes 0-5, binary and BCD, the three access modes, the latch and read-back commands,
// null count, GATE, and counts rewritten while counting. Time is whole CLK pulses; reads, writes
// and GATE changes fall between them. Any number of pulses takes constant time.
//
// Left out: set-up, hold and propagation times, and anything within one pulse.
//
// Where the datasheet is silent: a count of 1 holds OUT low in mode 2, and acts as 65,537 in mode
// 3; a BCD digit above 9 counts down from its binary value; a reload between the two bytes of a
// count takes the old count whole; a control word also drops a latched status.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    PIT_COUNTERS = 3,
    PORT_PIT_COUNTER0 = 0x40,
    PORT_PIT_COUNTER1 = 0x41,
    PORT_PIT_COUNTER2 = 0x42,
    PORT_PIT_CONTROL = 0x43,
};

// Read the members freely; change them only through the functions. All zeros is a counter that
// has had no control word, with GATE low.
typedef struct {
    uint16_t cr;     // count register: the last whole count written
    uint16_t ce;     // counting element
    uint16_t ol;     // output latch
    uint8_t control; // RW1 RW0 M2 M1 M0 BCD, as written
    uint8_t mode;    // 0-5
    uint8_t status;  // as latched
    uint8_t first_byte;
    bool gate, out, null_count;
    bool write_high, read_high; // the byte pointers
    bool count_latched, status_latched;
    bool has_count; // since the control word
    bool load_due;  // on the next pulse
    bool triggered; // GATE has risen since the last pulse
    bool counting;
    bool armed; // modes 0, 1, 4, 5: the terminal count is still to come
    bool odd;   // mode 3: the loaded count was odd
    bool wraps; // mode 3: a count of 1 has just been loaded, as a 0 with a whole turn to go
} PitCounter;

typedef struct {
    int64_t rises, falls;
} PitEdges;

// A write to port 43h, as counter `index` sees it: a control word, a latch or a read-back command.
// One that is meant for other counters does nothing.
void pit_counter_command(PitCounter *counter, int index, uint8_t byte);
void pit_counter_write(PitCounter *counter, uint8_t byte);
uint8_t pit_counter_read(PitCounter *counter);
void pit_counter_set_gate(PitCounter *counter, bool high);

// Returns the edges that OUT made.
PitEdges pit_counter_advance(PitCounter *counter, int64_t clocks);
// Advances until OUT changes, but by `limit_clocks` at most. Returns the clocks taken.
int64_t pit_counter_advance_to_change(PitCounter *counter, int64_t limit_clocks);

// These two look ahead, and give NEVER if it will not happen without a write or a GATE change.
int64_t pit_counter_clocks_to_change(const PitCounter *counter);
// To OUT's `nth` rise or fall, counted from 1. A distance too great for int64_t is NEVER too.
int64_t pit_counter_clocks_to_edge(const PitCounter *counter, bool rising, int64_t nth);

bool pit_counter_is_bcd(const PitCounter *counter);
// Whether pulses leave the count as it is.
bool pit_counter_is_still(const PitCounter *counter);
// The count register as a number of clocks: 0 reads as 65,536, or 10,000 in BCD.
int pit_counter_divisor(const PitCounter *counter);
// The counting element as a number.
int pit_counter_count(const PitCounter *counter);
// The clocks in one period of OUT while it oscillates (modes 2 and 3, GATE high); else 0.
int pit_counter_period(const PitCounter *counter);

typedef struct {
    PitCounter counters[PIT_COUNTERS];
} Pit;

// `port` is 40h-43h.
void pit_write(Pit *pit, int port, uint8_t byte);
