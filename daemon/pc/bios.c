#include "pc/bios.h"

#include "base/civil.h"
#include "base/units.h"

#include <stddef.h>

enum { WAIT_STEP_US = 976, DOS_BAD_VALUE = 0xff, SYSTEM_UNSUPPORTED = 0x86 };

static uint8_t high(uint16_t word) {
    return word >> 8;
}

static uint8_t low(uint16_t word) {
    return word & 0xff;
}

// As through ports 70h and 71h, with the program's own index put back afterwards.
static uint8_t cmos_read(Bios *bios, int index) {
    return rtc_read(&bios->board.rtc, index);
}

static void cmos_write(Bios *bios, int index, uint8_t byte) {
    rtc_write(&bios->board.rtc, index, byte);
}

static void change_register_b(Bios *bios, uint8_t clear, uint8_t set) {
    cmos_write(bios, RTC_B, (cmos_read(bios, RTC_B) & ~clear) | set);
}

static void enable_interrupt(Bios *bios, uint8_t enable) {
    cmos_read(bios, RTC_C);
    change_register_b(bios, 0, enable);
}

// INT 08h, as many times as it is due.
void bios_serve(Bios *bios) {
    int64_t count = board_take_irq0(&bios->board);
    if (!count)
        return;
    int64_t ticks =
        count + (bios->ticks < BIOS_TICKS_PER_DAY ? bios->ticks : BIOS_TICKS_PER_DAY - 1);
    bios->ticks = (uint32_t)(ticks % BIOS_TICKS_PER_DAY);
    bios->midnight |= ticks >= BIOS_TICKS_PER_DAY;
    bios->served[INT_08] += count;
    bios->served[INT_1C] += count;
}

static void end_wait(Bios *bios) {
    if (!bios->blocked)
        bios->wait_flag |= BIOS_WAIT_OVER;
    bios->blocked = false;
    change_register_b(bios, RTC_B_PIE, 0);
}

// INT 70h, `count` times, of which `alarms` found the alarm flag.
static void serve_rtc(Bios *bios, int64_t count, int64_t alarms) {
    uint8_t causes = cmos_read(bios, RTC_C) & cmos_read(bios, RTC_B);
    bios->served[INT_70] += count;
    if (causes & RTC_C_AF)
        bios->served[INT_4A] += alarms;
    if (causes & RTC_C_PF && bios->wait_steps) {
        bios->wait_steps -= count;
        if (!bios->wait_steps)
            end_wait(bios);
    }
}

void bios_out(Bios *bios, int port, uint8_t byte) {
    board_out(&bios->board, port, byte);
    if (rtc_irq(&bios->board.rtc))
        serve_rtc(bios, 1, 1);
}

static bool is_enabled(const Bios *bios, int flag) {
    return bios->board.rtc.bytes[RTC_B] & flag;
}

// The enabled flag whose events are the RTC's interrupts, or 0: every alarm falls on an update,
// and every update on a periodic event.
static int pacing_flag(const Bios *bios) {
    if (is_enabled(bios, RTC_C_PF) && bios->board.rtc.bytes[RTC_A] & RTC_A_RS)
        return RTC_C_PF;
    if (is_enabled(bios, RTC_C_UF))
        return RTC_C_UF;
    return is_enabled(bios, RTC_C_AF) ? RTC_C_AF : 0;
}

// Runs to the last interrupt in reach and serves them all there. The end of a wait changes what is
// enabled, so that is a stop too.
void bios_advance(Bios *bios, int64_t clocks) {
    const Rtc *rtc = &bios->board.rtc;
    for (int flag; clocks && (flag = pacing_flag(bios));) {
        int64_t count = rtc_count_events(rtc, flag, clocks);
        if (flag == RTC_C_PF && bios->wait_steps && bios->wait_steps < count)
            count = bios->wait_steps;
        if (!count)
            break;
        int64_t run = rtc_clocks_to_event(rtc, flag, count);
        int64_t alarms = rtc_count_events(rtc, RTC_C_AF, run);
        board_advance(&bios->board, run);
        serve_rtc(bios, count, alarms);
        clocks -= run;
    }
    if (clocks)
        board_advance(&bios->board, clocks);
}

int64_t bios_clocks_to_interrupt(Bios *bios, Interrupt interrupt) {
    if (interrupt == INT_08 || interrupt == INT_1C)
        return board_clocks_to_rise(&bios->board, 0, 1);
    int flag = interrupt == INT_4A ? RTC_C_AF : pacing_flag(bios);
    return is_enabled(bios, flag) ? rtc_clocks_to_event(&bios->board.rtc, flag, 1) : NEVER;
}

int64_t bios_clocks_to_wait_end(const Bios *bios) {
    if (!bios->wait_steps || !is_enabled(bios, RTC_C_PF))
        return NEVER;
    return rtc_clocks_to_event(&bios->board.rtc, RTC_C_PF, bios->wait_steps);
}

static void get_ticks(Bios *bios, Registers *registers) {
    bios_serve(bios);
    *registers = (Registers){bios->midnight, bios->ticks >> 16, bios->ticks & 0xffff, false};
    bios->midnight = false;
}

static void set_ticks(Bios *bios, Registers *registers) {
    bios_serve(bios);
    bios->ticks = (uint32_t)registers->cx << 16 | registers->dx;
    bios->midnight = false;
}

static void get_time(Bios *bios, Registers *registers) {
    registers->cx = word_of(cmos_read(bios, RTC_HOURS), cmos_read(bios, RTC_MINUTES));
    registers->dx = word_of(cmos_read(bios, RTC_SECONDS), cmos_read(bios, RTC_B) & RTC_B_DSE);
}

static void set_time(Bios *bios, Registers *registers) {
    cmos_write(bios, RTC_HOURS, high(registers->cx));
    cmos_write(bios, RTC_MINUTES, low(registers->cx));
    cmos_write(bios, RTC_SECONDS, high(registers->dx));
    change_register_b(bios, (uint8_t) ~(RTC_B_PIE | RTC_B_AIE),
                      RTC_B_24H | (registers->dx & RTC_B_DSE));
}

static void get_date(Bios *bios, Registers *registers) {
    uint8_t year = cmos_read(bios, RTC_YEAR);
    if (cmos_read(bios, BIOS_CENTURY_INDEX) == 0x19 && year < 0x80)
        cmos_write(bios, BIOS_CENTURY_INDEX, 0x20);
    registers->cx = word_of(cmos_read(bios, BIOS_CENTURY_INDEX), year);
    registers->dx = word_of(cmos_read(bios, RTC_MONTH), cmos_read(bios, RTC_DAY));
}

static Civil date_from_bcd(const Registers *registers) {
    return (Civil){.year = bcd_decode(high(registers->cx)) * 100 + bcd_decode(low(registers->cx)),
                   .month = bcd_decode(high(registers->dx)),
                   .day = bcd_decode(low(registers->dx))};
}

static bool date_exists(Civil date) {
    return date.month >= 1 && date.month <= 12 && date.day >= 1 &&
           date.day <= civil_days_in_month(date.year, date.month);
}

// Sunday is 0, and so is a date that does not exist. 1970 began on a Thursday.
static int weekday_of(Civil date) {
    if (!date_exists(date))
        return 0;
    return (int)floor_mod(civil_day_number(date.year, date.month, date.day) + 4, 7);
}

static void set_date(Bios *bios, Registers *registers) {
    cmos_write(bios, BIOS_CENTURY_INDEX, high(registers->cx));
    cmos_write(bios, RTC_YEAR, low(registers->cx));
    cmos_write(bios, RTC_MONTH, high(registers->dx));
    cmos_write(bios, RTC_DAY, low(registers->dx));
    cmos_write(bios, RTC_WEEKDAY, weekday_of(date_from_bcd(registers)) + 1);
    change_register_b(bios, RTC_B_SET, 0);
}

static void set_alarm(Bios *bios, Registers *registers) {
    registers->cf = cmos_read(bios, RTC_B) & RTC_B_AIE;
    if (registers->cf)
        return;
    cmos_write(bios, RTC_HOURS_ALARM, high(registers->cx));
    cmos_write(bios, RTC_MINUTES_ALARM, low(registers->cx));
    cmos_write(bios, RTC_SECONDS_ALARM, high(registers->dx));
    change_register_b(bios, RTC_B_SET, 0);
    enable_interrupt(bios, RTC_B_AIE);
}

static void cancel_alarm(Bios *bios, Registers *registers) {
    (void)registers;
    change_register_b(bios, RTC_B_SET | RTC_B_AIE | RTC_B_SQWE, 0);
}

static void start_wait(Bios *bios, Registers *registers, bool blocking) {
    registers->cf = bios->wait_steps > 0;
    if (registers->cf)
        return;
    int64_t wait_us = (int64_t)registers->cx << 16 | registers->dx;
    // Each interrupt takes a step from the count, and the wait ends when that borrows.
    bios->wait_steps = wait_us ? wait_us / WAIT_STEP_US + 1 : 0;
    bios->blocked = blocking && wait_us;
    if (!blocking)
        bios->wait_flag = wait_us ? 0 : BIOS_WAIT_OVER;
    if (wait_us)
        enable_interrupt(bios, RTC_B_PIE);
}

static void event_wait(Bios *bios, Registers *registers) {
    if (low(registers->ax) == 0) {
        start_wait(bios, registers, false);
    } else if (low(registers->ax) == 1) {
        bios->wait_steps = 0;
        change_register_b(bios, RTC_B_PIE, 0);
    } else {
        registers->cf = true;
    }
}

static void blocking_wait(Bios *bios, Registers *registers) {
    start_wait(bios, registers, true);
}

static void dos_get_date(Bios *bios, Registers *registers) {
    get_date(bios, registers);
    Civil date = date_from_bcd(registers);
    registers->ax = word_of(high(registers->ax), weekday_of(date));
    registers->cx = date.year;
    registers->dx = word_of(date.month, date.day);
}

// Answers in AL, and returns `valid`.
static bool dos_accept(Registers *registers, bool valid) {
    registers->ax = word_of(high(registers->ax), valid ? 0 : DOS_BAD_VALUE);
    return valid;
}

static void dos_set_date(Bios *bios, Registers *registers) {
    Civil date = {.year = registers->cx, .month = high(registers->dx), .day = low(registers->dx)};
    if (dos_accept(registers, date.year >= 1980 && date.year <= 2099 && date_exists(date)))
        set_date(bios, &(Registers){.cx = bcd_word(date.year / 100, date.year % 100),
                                    .dx = bcd_word(date.month, date.day)});
}

static void dos_get_time(Bios *bios, Registers *registers) {
    bios_serve(bios);
    int64_t ticks = bios->ticks % BIOS_TICKS_PER_DAY;
    int hundredths = (int)rescale_down(ticks * CLOCKS_PER_TICK, CLOCKS_PER_S, 100);
    registers->cx = word_of(hundredths / 360000, hundredths / 6000 % 60);
    registers->dx = word_of(hundredths / 100 % 60, hundredths % 100);
}

static void dos_set_time(Bios *bios, Registers *registers) {
    int hour = high(registers->cx), minute = low(registers->cx), second = high(registers->dx);
    int hundredths = low(registers->dx);
    if (!dos_accept(registers, hour < 24 && minute < 60 && second < 60 && hundredths < 100))
        return;
    // Rounded up, so that the time does not read back as the second before.
    hundredths += ((hour * 60 + minute) * 60 + second) * 100;
    int64_t ticks = rescale_up(hundredths, 100 * CLOCKS_PER_TICK, CLOCKS_PER_S);
    if (ticks >= BIOS_TICKS_PER_DAY)
        ticks = BIOS_TICKS_PER_DAY - 1;
    set_ticks(bios, &(Registers){.cx = ticks >> 16, .dx = ticks & 0xffff});
    set_time(bios, &(Registers){.cx = bcd_word(hour, minute), .dx = bcd_word(second, 0)});
}

static const struct {
    uint8_t vector, ah;
    void (*serve)(Bios *bios, Registers *registers);
} services[] = {
    {INT_TIME, 0x00, get_ticks},    {INT_TIME, 0x01, set_ticks},
    {INT_TIME, 0x02, get_time},     {INT_TIME, 0x03, set_time},
    {INT_TIME, 0x04, get_date},     {INT_TIME, 0x05, set_date},
    {INT_TIME, 0x06, set_alarm},    {INT_TIME, 0x07, cancel_alarm},
    {INT_SYSTEM, 0x83, event_wait}, {INT_SYSTEM, 0x86, blocking_wait},
    {INT_DOS, 0x2a, dos_get_date},  {INT_DOS, 0x2b, dos_set_date},
    {INT_DOS, 0x2c, dos_get_time},  {INT_DOS, 0x2d, dos_set_time},
};

Registers bios_call(Bios *bios, int vector, Registers registers) {
    registers.cf = false;
    for (size_t i = 0; i < sizeof services / sizeof *services; i++) {
        if (services[i].vector == vector && services[i].ah == high(registers.ax)) {
            services[i].serve(bios, &registers);
            return registers;
        }
    }
    if (vector == INT_SYSTEM)
        registers.ax = word_of(SYSTEM_UNSUPPORTED, low(registers.ax));
    registers.cf = true;
    return registers;
}

Bios bios_boot(void) {
    static const uint8_t writes[][2] = {
        {0x43, 0x36}, {0x40, 0x00}, {0x40, 0x00}, // the tick
        {0x43, 0x54}, {0x41, 18},                 // memory refresh
        {0x43, 0xb6}, {0x42, 0x33}, {0x42, 0x05}, // the beep
    };
    Bios bios = {.board = board_new()};
    for (size_t i = 0; i < sizeof writes / sizeof *writes; i++)
        board_out(&bios.board, writes[i][0], writes[i][1]);
    // Time 0 is just after the pulse that loads the counts, and nothing before it is on record.
    for (int counter = 0; counter < PIT_COUNTERS; counter++)
        pit_counter_advance(&bios.board.pit.counters[counter], 1);
    board_take_irq0(&bios.board);
    bios.board.refresh = false;

    cmos_write(&bios, RTC_A, 0x26);
    set_time(&bios, &(Registers){0});
    set_date(&bios, &(Registers){.cx = 0x2000, .dx = 0x0101});
    return bios;
}
