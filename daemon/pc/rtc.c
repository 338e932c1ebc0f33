#include "pc/rtc.h"

#include "base/units.h"

enum {
    CRYSTAL_HZ = 32768,
    DV_RUNNING = 0x20,
    DV_RESET = 0x60,
    D_VRT = 0x80,
    FLAGS = RTC_C_PF | RTC_C_AF | RTC_C_UF,
    HOUR_PM = 0x80,
    WILDCARD = 0xc0,
    UIP_CLOCKS = 291 + 2367, // a warning of 244 us, and an update of 1984 us
    DAYS_PER_CENTURY = 36525,
};

// The fields of a time of day, most significant first. Each one's alarm is the next register.
static const struct {
    int index, range, seconds;
} time_fields[] = {{RTC_HOURS, 24, 3600}, {RTC_MINUTES, 60, 60}, {RTC_SECONDS, 60, 1}};

enum { TIME_FIELDS = 3, ANY = -1 };

static bool is_running(const Rtc *rtc) {
    return (rtc->bytes[RTC_A] & RTC_A_DV) == DV_RUNNING;
}

static bool is_updating(const Rtc *rtc) {
    return is_running(rtc) && !(rtc->bytes[RTC_B] & RTC_B_SET);
}

static bool is_12_hour(const Rtc *rtc, int index) {
    return index == RTC_HOURS && !(rtc->bytes[RTC_B] & RTC_B_24H);
}

static int decode_up_to(const Rtc *rtc, uint8_t byte, int highest) {
    int number = rtc->bytes[RTC_B] & RTC_B_DM ? byte : bcd_decode(byte);
    return number < highest ? number : highest;
}

static uint8_t encode(const Rtc *rtc, int number) {
    return rtc->bytes[RTC_B] & RTC_B_DM ? (uint8_t)number : bcd_encode(number);
}

static int decode_time_field(const Rtc *rtc, int field, uint8_t byte) {
    if (!is_12_hour(rtc, time_fields[field].index))
        return decode_up_to(rtc, byte, time_fields[field].range - 1);
    return decode_up_to(rtc, byte & ~HOUR_PM, 12) % 12 + (byte & HOUR_PM ? 12 : 0);
}

static uint8_t encode_time_field(const Rtc *rtc, int field, int number) {
    if (!is_12_hour(rtc, time_fields[field].index))
        return encode(rtc, number);
    return encode(rtc, (number + 11) % 12 + 1) | (number >= 12 ? HOUR_PM : 0);
}

static int second_of_day(const Rtc *rtc) {
    int second = 0;
    for (int field = 0; field < TIME_FIELDS; field++)
        second += decode_time_field(rtc, field, rtc->bytes[time_fields[field].index]) *
                  time_fields[field].seconds;
    return second;
}

static int days_in_month(int year, int month) {
    static const uint8_t days[] = {31, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month] + (month == 2 && year % 4 == 0);
}

static void add_days(Rtc *rtc, int64_t days) {
    uint8_t *bytes = rtc->bytes;
    int weekday = decode_up_to(rtc, bytes[RTC_WEEKDAY], 7);
    bytes[RTC_WEEKDAY] = encode(rtc, (int)((weekday + days - 1) % 7) + 1);

    int year = decode_up_to(rtc, bytes[RTC_YEAR], 99);
    int month = decode_up_to(rtc, bytes[RTC_MONTH], 12);
    int day = decode_up_to(rtc, bytes[RTC_DAY], days_in_month(year, month));
    // The calendar repeats every century, once a month 0 is behind it.
    day += (int)(days > 32 ? 32 + (days - 32) % DAYS_PER_CENTURY : days);
    while (day > days_in_month(year, month)) {
        day -= days_in_month(year, month);
        year = (year + month / 12) % 100;
        month = month % 12 + 1;
    }
    bytes[RTC_DAY] = encode(rtc, day);
    bytes[RTC_MONTH] = encode(rtc, month);
    bytes[RTC_YEAR] = encode(rtc, year);
}

static void add_seconds(Rtc *rtc, int64_t seconds) {
    int64_t total = second_of_day(rtc) + seconds;
    int second = (int)(total % S_PER_DAY);
    for (int field = 0; field < TIME_FIELDS; field++)
        rtc->bytes[time_fields[field].index] = encode_time_field(
            rtc, field, second / time_fields[field].seconds % time_fields[field].range);
    if (total >= S_PER_DAY)
        add_days(rtc, total / S_PER_DAY);
}

// The seconds that the alarm matches, numbered from 0 at today's midnight. Going from a second to
// its number and back answers both "how many" and "when" without a search.
typedef struct {
    int wanted[TIME_FIELDS]; // or ANY
    int per_day;
} Matches;

// False if an alarm register holds a byte that its time register never will.
static bool find_matches(const Rtc *rtc, Matches *matches) {
    matches->per_day = 1;
    for (int field = 0; field < TIME_FIELDS; field++) {
        uint8_t byte = rtc->bytes[time_fields[field].index + 1];
        int wanted = byte >= WILDCARD ? ANY : decode_time_field(rtc, field, byte);
        if (wanted == ANY)
            matches->per_day *= time_fields[field].range;
        else if (encode_time_field(rtc, field, wanted) != byte)
            return false;
        matches->wanted[field] = wanted;
    }
    return true;
}

static int64_t matches_through(const Matches *matches, int64_t last_second) {
    int64_t count = last_second / S_PER_DAY * matches->per_day;
    int second = (int)(last_second % S_PER_DAY);
    int per_value = matches->per_day;
    for (int field = 0; field < TIME_FIELDS; field++) {
        int value = second / time_fields[field].seconds % time_fields[field].range;
        if (matches->wanted[field] == ANY) {
            per_value /= time_fields[field].range;
            count += (int64_t)value * per_value;
        } else if (value != matches->wanted[field]) {
            return count + (value > matches->wanted[field] ? per_value : 0);
        }
    }
    return count + 1;
}

static int64_t second_of_match(const Matches *matches, int64_t number) {
    int64_t second = 0;
    for (int field = TIME_FIELDS - 1; field >= 0; field--) {
        int64_t value = matches->wanted[field];
        if (value == ANY) {
            value = number % time_fields[field].range;
            number /= time_fields[field].range;
        }
        second += value * time_fields[field].seconds;
    }
    return second + number * S_PER_DAY;
}

// The crystal cycles between periodic flags, as a power of two; 0 when there are none.
static int periodic_shift(const Rtc *rtc) {
    int rate = is_running(rtc) ? rtc->bytes[RTC_A] & RTC_A_RS : 0;
    return rate == 0 ? 0 : rate < 3 ? rate + 6 : rate - 1;
}

static int64_t periods_in(int64_t clocks, int shift) {
    uint64_t seconds = (uint64_t)clocks / CLOCKS_PER_S, rest = (uint64_t)clocks % CLOCKS_PER_S;
    return (int64_t)((seconds * CRYSTAL_HZ + rest * CRYSTAL_HZ / CLOCKS_PER_S) >> shift);
}

int64_t rtc_count_events(const Rtc *rtc, int flag, int64_t clocks) {
    int64_t end = rtc->phase_clocks + clocks;
    if (flag == RTC_C_PF) {
        int shift = periodic_shift(rtc);
        return shift ? periods_in(end, shift) - periods_in(rtc->phase_clocks, shift) : 0;
    }
    int64_t updates = is_updating(rtc) ? end / CLOCKS_PER_S : 0;
    if (flag == RTC_C_UF || !updates)
        return updates;
    Matches matches;
    if (!find_matches(rtc, &matches))
        return 0;
    int now = second_of_day(rtc);
    return matches_through(&matches, now + updates) - matches_through(&matches, now);
}

int64_t rtc_clocks_to_event(const Rtc *rtc, int flag, int64_t nth) {
    if (flag == RTC_C_PF) {
        int shift = periodic_shift(rtc);
        int64_t cycles = (periods_in(rtc->phase_clocks, shift) + nth) << shift;
        return shift ? rescale_up(cycles, CRYSTAL_HZ, CLOCKS_PER_S) - rtc->phase_clocks : NEVER;
    }
    if (!is_updating(rtc))
        return NEVER;
    int64_t updates = nth;
    if (flag == RTC_C_AF) {
        Matches matches;
        if (!find_matches(rtc, &matches))
            return NEVER;
        int now = second_of_day(rtc);
        updates = second_of_match(&matches, matches_through(&matches, now) + nth - 1) - now;
    }
    return updates * CLOCKS_PER_S - rtc->phase_clocks;
}

void rtc_advance(Rtc *rtc, int64_t clocks) {
    if (!is_running(rtc))
        return;
    if (!(rtc->bytes[RTC_C] & RTC_C_PF) && rtc_count_events(rtc, RTC_C_PF, clocks))
        rtc->bytes[RTC_C] |= RTC_C_PF;
    int64_t end = rtc->phase_clocks + clocks;
    if (end >= CLOCKS_PER_S && is_updating(rtc)) {
        rtc->bytes[RTC_C] |= RTC_C_UF | (rtc_count_events(rtc, RTC_C_AF, clocks) ? RTC_C_AF : 0);
        add_seconds(rtc, end / CLOCKS_PER_S);
    }
    rtc->phase_clocks = (int32_t)(end % CLOCKS_PER_S);
}

static bool in_update(const Rtc *rtc) {
    return is_updating(rtc) && rtc->phase_clocks >= CLOCKS_PER_S - UIP_CLOCKS;
}

int64_t rtc_clocks_to_uip_change(const Rtc *rtc) {
    if (!is_updating(rtc))
        return NEVER;
    return CLOCKS_PER_S - rtc->phase_clocks - (in_update(rtc) ? 0 : UIP_CLOCKS);
}

bool rtc_irq(const Rtc *rtc) {
    return rtc->bytes[RTC_C] & rtc->bytes[RTC_B] & FLAGS;
}

uint8_t rtc_peek(const Rtc *rtc, int index) {
    switch (index) {
    case RTC_A:
        return rtc->bytes[RTC_A] | (in_update(rtc) ? RTC_A_UIP : 0);
    case RTC_C:
        return rtc->bytes[RTC_C] | (rtc_irq(rtc) ? RTC_C_IRQF : 0);
    case RTC_D:
        return D_VRT;
    default:
        return rtc->bytes[index];
    }
}

uint8_t rtc_read(Rtc *rtc, int index) {
    uint8_t byte = rtc_peek(rtc, index);
    if (index == RTC_C)
        rtc->bytes[RTC_C] = 0;
    return byte;
}

void rtc_write(Rtc *rtc, int index, uint8_t byte) {
    if (index == RTC_C || index == RTC_D)
        return;
    if (index == RTC_A) {
        byte &= ~RTC_A_UIP;
        // The first update comes half a second after the divider is released.
        if ((byte & DV_RESET) == DV_RESET)
            rtc->phase_clocks = CLOCKS_PER_S / 2;
    }
    if (index == RTC_B && byte & RTC_B_SET)
        byte &= ~RTC_B_UIE;
    rtc->bytes[index] = byte;
}
