// Polling a port on every clock, without taking every clock: the reads that are certain to miss
// are skipped, and what they would have done to the chips is done all the same.
#pragma once

#include "pc/bios.h"

typedef struct {
    uint8_t port, mask, value; // it hits when (port AND mask) = value
} Poll;

// After a read that gave `seen`, the last of `misses` in a row: the clocks to the first read that
// might hit, or NEVER.
int64_t poll_clocks_to_chance(Bios *bios, Poll poll, uint8_t seen, int misses);
// Whether a read changes the chip: it turns a counter's byte pointer, or clears register C.
bool poll_has_effects(const Bios *bios, Poll poll);
// For such a poll, stands in for `count` skipped reads. Call it at the time of the last of them.
void poll_skip_reads(Bios *bios, Poll poll, int64_t count);
