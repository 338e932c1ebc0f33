// The part of the board that makes sound: counter 2 and the low two bits of port 61h.
// The speaker line is OUT2 AND bit 1. A plain struct that its caller owns and may copy.
#pragma once

#include "pc/pit.h"

enum {
    PORT_61 = 0x61,
    PORT_61_GATE2 = 0x01,
    PORT_61_SPEAKER_DATA = 0x02,
    PORT_61_REFRESH = 0x10,
    PORT_61_OUT2 = 0x20,
};

typedef struct {
    PitCounter counter;
    uint8_t port61; // bits 0 and 1
} Speaker;

// As the BIOS leaves it: B6h with 533h loaded, and both bits clear.
Speaker speaker_at_boot(void);
// Takes ports 42h, 43h and 61h, and ignores others. The line may change at once.
void speaker_write(Speaker *speaker, int port, uint8_t byte);

static inline bool speaker_line(const Speaker *speaker) {
    return speaker->counter.out && speaker->port61 & PORT_61_SPEAKER_DATA;
}

// Advances until the line changes, but by `limit_clocks` at most. Returns the clocks taken.
// A change may fall on the limit itself, so compare speaker_line before and after.
int64_t speaker_advance_to_edge(Speaker *speaker, int64_t limit_clocks);
// The clocks in one period of the tone that the counter puts on the line; 0 if there is none.
int speaker_period(const Speaker *speaker);
