// The Motorola MC146818 real-time clock, on a 32,768 Hz crystal. A plain struct that its caller
// owns and may copy. Time is counted in the 8254's clocks, CLOCKS_PER_S to a second; any distance
// takes constant time.
//
// Modelled: the calendar in BCD and binary, 12 and 24 hours, the alarm with wildcards, the three
// flags and their enables, the periodic rates, SET, UIP, the divider's reset, and the RAM.
//
// Left out: DSE and SQWE are kept but do nothing. Divider settings for other crystals stop the
// clock.
//
// Departures: an update takes effect all at once, on the whole second, as UIP falls and the flags
// rise; the registers stay readable while UIP is high. Periodic flags are in phase with the second.
// A time or date field that is out of range counts on as if it held its highest value.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    RTC_SECONDS,
    RTC_SECONDS_ALARM,
    RTC_MINUTES,
    RTC_MINUTES_ALARM,
    RTC_HOURS,
    RTC_HOURS_ALARM,
    RTC_WEEKDAY,
    RTC_DAY,
    RTC_MONTH,
    RTC_YEAR,
    RTC_A,
    RTC_B,
    RTC_C,
    RTC_D,
    RTC_RAM,
    RTC_SIZE = 64,
};

enum { RTC_A_UIP = 0x80, RTC_A_DV = 0x70, RTC_A_RS = 0x0f };
enum {
    RTC_B_SET = 0x80,
    RTC_B_PIE = 0x40,
    RTC_B_AIE = 0x20,
    RTC_B_UIE = 0x10,
    RTC_B_SQWE = 0x08,
    RTC_B_DM = 0x04,
    RTC_B_24H = 0x02,
    RTC_B_DSE = 0x01,
};
// Each flag has the same bit as its enable in register B.
enum { RTC_C_IRQF = 0x80, RTC_C_PF = 0x40, RTC_C_AF = 0x20, RTC_C_UF = 0x10 };

// All zeros is a chip that stands still until register A is written.
typedef struct {
    uint8_t bytes[RTC_SIZE]; // without UIP, IRQF and VRT, which are worked out when read
    int32_t phase_clocks;    // into the second
} Rtc;

static inline uint8_t bcd_encode(int number) {
    return (uint8_t)(number / 10 << 4 | number % 10);
}

static inline int bcd_decode(uint8_t byte) {
    return (byte >> 4) * 10 + (byte & 15);
}

// `index` is below RTC_SIZE. Reading register C clears its flags; peeking changes nothing.
uint8_t rtc_read(Rtc *rtc, int index);
uint8_t rtc_peek(const Rtc *rtc, int index);
void rtc_write(Rtc *rtc, int index, uint8_t byte);
// Whether a flag is set and enabled.
bool rtc_irq(const Rtc *rtc);

void rtc_advance(Rtc *rtc, int64_t clocks);

// These look ahead. `flag` is RTC_C_PF, _AF or _UF, and its events count whether or not it is
// already set or enabled. `nth` counts from 1. NEVER means not without a write.
int64_t rtc_count_events(const Rtc *rtc, int flag, int64_t clocks);
int64_t rtc_clocks_to_event(const Rtc *rtc, int flag, int64_t nth);
int64_t rtc_clocks_to_uip_change(const Rtc *rtc);
