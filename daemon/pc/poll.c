#include "pc/poll.h"

#include "base/units.h"

#include <glib.h>

// A counter finishes its old count, and then shows both bytes of every value within two periods.
enum { READS_TO_SEE_ALL = 3 * 65536 + 8 };

static bool is_counter_port(int port) {
    return port >= PORT_PIT_COUNTER0 && port <= PORT_PIT_COUNTER2;
}

// Every wrong bit has to change, so nothing can hit before the slowest has.
static int64_t pins_chance(Board *board, int port, unsigned wrong) {
    static const struct {
        uint8_t port, bit;
        Pin pin;
    } bits[] = {
        {PORT_61, PORT_61_REFRESH, PIN_REFRESH},
        {PORT_61, PORT_61_OUT2, PIN_OUT2},
        {PORT_62, PORT_62_SPEAKER, PIN_SPEAKER},
        {PORT_62, PORT_62_OUT2, PIN_OUT2},
    };
    int64_t slowest = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(bits); i++) {
        if (bits[i].port == port && wrong & bits[i].bit) {
            int64_t clocks = board_clocks_to_pin_change(board, bits[i].pin);
            slowest = MAX(slowest, clocks);
            wrong &= ~bits[i].bit;
        }
    }
    return wrong ? NEVER : slowest;
}

static int64_t counter_chance(Board *board, Poll poll, int misses) {
    int index = poll.port - PORT_PIT_COUNTER0;
    PitCounter counter = *board_counter(board, index);
    if (counter.count_latched)
        return 1;
    if (!pit_counter_is_still(&counter) && board->sources[index] == BOARD_CRYSTAL)
        return misses < READS_TO_SEE_ALL ? 1 : NEVER;
    // Until the next pulse, reads only go round the same one or two bytes.
    for (int read = 0; read < 2; read++)
        if ((pit_counter_read(&counter) & poll.mask) == poll.value)
            return 1;
    return pit_counter_is_still(&counter) ? NEVER : board_clocks_to_pulse(board, index, 1);
}

// The read that missed has cleared the flags, and INT 70h takes each enabled one.
static int64_t flags_chance(const Rtc *rtc, unsigned wanted) {
    int64_t slowest = 1;
    for (int flag = RTC_C_UF; flag <= RTC_C_PF; flag <<= 1) {
        if (wanted & flag && !(rtc->bytes[RTC_B] & flag)) {
            int64_t clocks = rtc_clocks_to_event(rtc, flag, 1);
            slowest = MAX(slowest, clocks);
            wanted &= ~flag;
        }
    }
    return wanted ? NEVER : slowest;
}

static int64_t rtc_chance(const Board *board, Poll poll, unsigned wrong) {
    switch (board->rtc_index) {
    case RTC_A:
        return wrong == RTC_A_UIP ? rtc_clocks_to_uip_change(&board->rtc) : NEVER;
    case RTC_C:
        return flags_chance(&board->rtc, poll.value);
    case RTC_SECONDS_ALARM:
    case RTC_MINUTES_ALARM:
    case RTC_HOURS_ALARM:
        return NEVER;
    default:
        return board->rtc_index < RTC_A ? rtc_clocks_to_event(&board->rtc, RTC_C_UF, 1) : NEVER;
    }
}

int64_t poll_clocks_to_chance(Bios *bios, Poll poll, uint8_t seen, int misses) {
    unsigned wrong = (seen & poll.mask) ^ poll.value;
    if (is_counter_port(poll.port))
        return counter_chance(&bios->board, poll, misses);
    if (poll.port != PORT_RTC_DATA)
        return pins_chance(&bios->board, poll.port, wrong);
    // The BIOS clears PIE when its timer runs out.
    int64_t chance = rtc_chance(&bios->board, poll, wrong);
    int64_t wait_end = bios_clocks_to_wait_end(bios);
    return MIN(chance, wait_end);
}

bool poll_has_effects(const Bios *bios, Poll poll) {
    return is_counter_port(poll.port) ||
           (poll.port == PORT_RTC_DATA && bios->board.rtc_index == RTC_C);
}

void poll_skip_reads(Bios *bios, Poll poll, int64_t count) {
    if (!is_counter_port(poll.port) || count % 2)
        board_in(&bios->board, poll.port);
}
