#include "pc/board.h"

#include "base/units.h"

// Bits 2 and 3 enable parity checks on an AT; here they only read back.
enum { PORT_61_WRITABLE = 0x0f };

Board board_new(void) {
    return (Board){
        .pit.counters = {{.gate = true}, {.gate = true}},
        .sources = {BOARD_CRYSTAL, BOARD_CRYSTAL, BOARD_CRYSTAL},
    };
}

// Hands the edges of a counter's OUT to whatever is wired to it. Wires form no loop.
static void pass_on(Board *board, int counter, PitEdges edges) {
    if (counter == 0)
        board->irq0_requests += edges.rises;
    if (counter == 1)
        board->refresh ^= edges.rises & 1;
    for (int next = 0; edges.falls && next < PIT_COUNTERS; next++)
        if (board->sources[next] == counter)
            pass_on(board, next, pit_counter_advance(&board->pit.counters[next], edges.falls));
}

static PitCounter *catch_up(Board *board, int counter) {
    int first = counter;
    while (board->sources[first] != BOARD_CRYSTAL)
        first = board->sources[first];
    int64_t clocks = board->now_clocks - board->counted_to_clocks[first];
    if (clocks) {
        board->counted_to_clocks[first] = board->now_clocks;
        pass_on(board, first, pit_counter_advance(&board->pit.counters[first], clocks));
    }
    return &board->pit.counters[counter];
}

// A write or a GATE change can move OUT with no pulse.
static void pass_on_change(Board *board, int counter, bool out_before) {
    bool out = board->pit.counters[counter].out;
    if (out != out_before)
        pass_on(board, counter, (PitEdges){.rises = out, .falls = !out});
}

const PitCounter *board_counter(Board *board, int counter) {
    return catch_up(board, counter);
}

void board_set_gate(Board *board, int counter, bool high) {
    bool out = catch_up(board, counter)->out;
    pit_counter_set_gate(&board->pit.counters[counter], high);
    pass_on_change(board, counter, out);
}

bool board_wire(Board *board, int counter, int source) {
    for (int above = source; above != BOARD_CRYSTAL; above = board->sources[above])
        if (above == counter)
            return false;
    for (int each = 0; each < PIT_COUNTERS; each++)
        catch_up(board, each);
    board->counted_to_clocks[counter] = board->now_clocks;
    board->sources[counter] = source;
    return true;
}

static void write_pit(Board *board, int port, uint8_t byte) {
    int counter = port == PORT_PIT_CONTROL ? byte >> 6 : port - PORT_PIT_COUNTER0;
    if (counter == PIT_COUNTERS) { // read-back
        for (int each = 0; each < PIT_COUNTERS; each++)
            catch_up(board, each);
        pit_write(&board->pit, port, byte);
        return;
    }
    bool out = catch_up(board, counter)->out;
    pit_write(&board->pit, port, byte);
    pass_on_change(board, counter, out);
}

static bool is_pit_port(int port) {
    return port >= PORT_PIT_COUNTER0 && port <= PORT_PIT_CONTROL;
}

bool board_has_port(int port) {
    return is_pit_port(port) || port == PORT_61 || port == PORT_62 || port == PORT_RTC_INDEX ||
           port == PORT_RTC_DATA;
}

void board_out(Board *board, int port, uint8_t byte) {
    if (port == PORT_RTC_INDEX) {
        board->rtc_index = byte % RTC_SIZE;
    } else if (port == PORT_RTC_DATA) {
        rtc_write(&board->rtc, board->rtc_index, byte);
    } else if (port == PORT_61) {
        board->port61 = byte & PORT_61_WRITABLE;
        board_set_gate(board, 2, byte & PORT_61_GATE2);
    } else if (is_pit_port(port)) {
        write_pit(board, port, byte);
    }
}

bool board_pin(Board *board, Pin pin) {
    switch (pin) {
    case PIN_OUT0:
    case PIN_OUT1:
    case PIN_OUT2:
        return catch_up(board, (int)pin - PIN_OUT0)->out;
    case PIN_REFRESH:
        catch_up(board, 1);
        return board->refresh;
    case PIN_SPEAKER_DATA:
        return board->port61 & PORT_61_SPEAKER_DATA;
    case PIN_SPEAKER:
        return board->port61 & PORT_61_SPEAKER_DATA && catch_up(board, 2)->out;
    default:
        return board->pit.counters[pin - PIN_GATE0].gate;
    }
}

uint8_t board_in(Board *board, int port) {
    if (port == PORT_RTC_DATA)
        return rtc_read(&board->rtc, board->rtc_index);
    if (port == PORT_61)
        return board->port61 | (board_pin(board, PIN_REFRESH) ? PORT_61_REFRESH : 0) |
               (board_pin(board, PIN_OUT2) ? PORT_61_OUT2 : 0);
    if (port == PORT_62)
        return (board_pin(board, PIN_SPEAKER) ? PORT_62_SPEAKER : 0) |
               (board_pin(board, PIN_OUT2) ? PORT_62_OUT2 : 0);
    if (!is_pit_port(port) || port == PORT_PIT_CONTROL)
        return 0xff;
    return pit_counter_read(catch_up(board, port - PORT_PIT_COUNTER0));
}

void board_advance(Board *board, int64_t clocks) {
    board->now_clocks += clocks;
    rtc_advance(&board->rtc, clocks);
}

int64_t board_take_irq0(Board *board) {
    catch_up(board, 0);
    int64_t requests = board->irq0_requests;
    board->irq0_requests = 0;
    return requests;
}

int64_t board_clocks_to_pulse(Board *board, int counter, int64_t nth) {
    for (int source = board->sources[counter]; source != BOARD_CRYSTAL && nth != NEVER;
         source = board->sources[source])
        nth = pit_counter_clocks_to_edge(catch_up(board, source), false, nth);
    return nth;
}

int64_t board_clocks_to_rise(Board *board, int counter, int64_t nth) {
    return board_clocks_to_pulse(board, counter,
                                 pit_counter_clocks_to_edge(catch_up(board, counter), true, nth));
}

int64_t board_clocks_to_pin_change(Board *board, Pin pin) {
    if (pin == PIN_REFRESH)
        return board_clocks_to_rise(board, 1, 1);
    if (pin == PIN_SPEAKER && board->port61 & PORT_61_SPEAKER_DATA)
        pin = PIN_OUT2;
    if (pin > PIN_OUT2)
        return NEVER;
    int counter = (int)pin - PIN_OUT0;
    return board_clocks_to_pulse(board, counter,
                                 pit_counter_clocks_to_change(catch_up(board, counter)));
}
