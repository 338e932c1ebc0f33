// The PC's timer hardware, wired together: the 8254 (40h-43h), ports 61h and 62h, and the MC146818
// (70h, 71h). OUT0 raises IRQ 0, OUT1 flips the refresh bit, and OUT2 feeds the speaker.
// A plain struct that its caller owns and may copy. Interrupts are served in bios.h.
//
// Beyond a real PC, GATE0 and GATE1 can be driven, and a counter can be clocked by another's OUT:
// each fall of that OUT is then one pulse. Left out: the interrupt controllers, DMA and NMI.
//
// A counter is brought up to date only when it is looked at, so looking takes a mutable board.
#pragma once

#include "pc/rtc.h"
#include "pc/speaker.h"

enum {
    PORT_62 = 0x62,
    PORT_62_SPEAKER = 0x10,
    PORT_62_OUT2 = 0x20,
    PORT_RTC_INDEX = 0x70,
    PORT_RTC_DATA = 0x71,
    BOARD_CRYSTAL = -1, // as a counter's source: the 1,193,182 Hz clock
};

typedef enum {
    PIN_OUT0,
    PIN_OUT1,
    PIN_OUT2,
    PIN_GATE0,
    PIN_GATE1,
    PIN_GATE2,
    PIN_REFRESH,
    PIN_SPEAKER_DATA,
    PIN_SPEAKER,
    PIN_COUNT,
} Pin;

typedef struct {
    int64_t now_clocks;
    Rtc rtc; // always up to date
    uint8_t rtc_index;
    Pit pit; // see board_counter
    int64_t counted_to_clocks[PIT_COUNTERS];
    int sources[PIT_COUNTERS];
    int64_t irq0_requests;
    uint8_t port61;
    bool refresh;
} Board;

// At power-on, with nothing programmed.
Board board_new(void);

bool board_has_port(int port);
// A port that is absent or cannot be read gives FFh.
uint8_t board_in(Board *board, int port);
void board_out(Board *board, int port, uint8_t byte);
// Counter 2's GATE belongs to port 61h.
void board_set_gate(Board *board, int counter, bool high);
// `source` is a counter or BOARD_CRYSTAL. False, changing nothing, if that would close a loop.
bool board_wire(Board *board, int counter, int source);

void board_advance(Board *board, int64_t clocks);
// The rises of OUT0 since the last call.
int64_t board_take_irq0(Board *board);

// Valid until the board next advances.
const PitCounter *board_counter(Board *board, int counter);
bool board_pin(Board *board, Pin pin);

// These look ahead, and give NEVER if it will not happen without a write. `nth` counts from 1.
int64_t board_clocks_to_pulse(Board *board, int counter, int64_t nth);
int64_t board_clocks_to_rise(Board *board, int counter, int64_t nth);
int64_t board_clocks_to_pin_change(Board *board, Pin pin);
