// A board with its firmware: the BIOS and DOS time services, which reach the chips through their
// ports. A plain struct that its caller owns and may copy.
//
// Interrupts are always enabled, and handlers and services take no time. So INT 70h reads register
// C, and clears its flags, before a program can see an enabled one. Any number of interrupts is
// served in constant time.
//
// Departures from IBM's BIOS: the RTC's index is put back after use; a stale flag is cleared before
// its interrupt is enabled; setting the date also sets the weekday; reading it moves the century on
// from 19 to 20. DOS keeps no date of its own, and leaves the midnight flag alone.
#pragma once

#include "pc/board.h"

enum {
    BIOS_TICKS_PER_DAY = 0x1800b0,
    BIOS_CENTURY_INDEX = 0x32,
    BIOS_WAIT_OVER = 0x80, // in the flag byte
};

// Software interrupts, and the functions of INT 1Ah as they go in AX.
enum { INT_SYSTEM = 0x15, INT_TIME = 0x1a, INT_DOS = 0x21 };
enum {
    TIME_GET_TICKS = 0x0000,
    TIME_SET_TICKS = 0x0100,
    TIME_GET_TIME = 0x0200,
    TIME_SET_TIME = 0x0300,
    TIME_GET_DATE = 0x0400,
    TIME_SET_DATE = 0x0500,
    TIME_SET_ALARM = 0x0600,
    TIME_CANCEL_ALARM = 0x0700,
};

// The interrupts that hardware causes.
typedef enum { INT_08, INT_1C, INT_4A, INT_70, INTERRUPT_COUNT } Interrupt;

typedef struct {
    uint16_t ax, cx, dx;
    bool cf;
} Registers;

typedef struct {
    Board board;
    // Call bios_serve before reading these three.
    uint32_t ticks;
    bool midnight;
    int64_t served[INTERRUPT_COUNT];

    int64_t wait_steps; // left on INT 15h's timer; 0 when it is free
    bool blocked;       // the caller is inside INT 15h/86h: advance until this clears
    uint8_t wait_flag;  // the flag byte of INT 15h/83h
} Bios;

static inline uint16_t word_of(int high, int low) {
    return (uint16_t)(high << 8 | low);
}

static inline uint16_t bcd_word(int high, int low) {
    return word_of(bcd_encode(high), bcd_encode(low));
}

// As the BIOS leaves it, at 2000-01-01 00:00:00, with every count just loaded.
Bios bios_boot(void);

// A port write, and the interrupt that it may cause.
void bios_out(Bios *bios, int port, uint8_t byte);
void bios_advance(Bios *bios, int64_t clocks);
// Serves the timer interrupts, which are left to pile up until someone looks.
void bios_serve(Bios *bios);
// `vector` is INT_SYSTEM, INT_TIME or INT_DOS. An unknown function sets CF.
Registers bios_call(Bios *bios, int vector, Registers registers);

// These look ahead, and give NEVER if it will not happen without a write.
int64_t bios_clocks_to_interrupt(Bios *bios, Interrupt interrupt);
int64_t bios_clocks_to_wait_end(const Bios *bios);
