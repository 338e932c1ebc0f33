#include "pc/speaker.h"

Speaker speaker_at_boot(void) {
    Speaker speaker = {0};
    speaker_write(&speaker, PORT_PIT_CONTROL, 0xb6);
    speaker_write(&speaker, PORT_PIT_COUNTER2, 0x33);
    speaker_write(&speaker, PORT_PIT_COUNTER2, 0x05);
    pit_counter_advance(&speaker.counter, 1);
    return speaker;
}

void speaker_write(Speaker *speaker, int port, uint8_t byte) {
    if (port == PORT_PIT_COUNTER2) {
        pit_counter_write(&speaker->counter, byte);
    } else if (port == PORT_PIT_CONTROL) {
        pit_counter_command(&speaker->counter, 2, byte);
    } else if (port == PORT_61) {
        speaker->port61 = byte & (PORT_61_GATE2 | PORT_61_SPEAKER_DATA);
        pit_counter_set_gate(&speaker->counter, byte & PORT_61_GATE2);
    }
}

int64_t speaker_advance_to_edge(Speaker *speaker, int64_t limit_clocks) {
    if (speaker->port61 & PORT_61_SPEAKER_DATA)
        return pit_counter_advance_to_change(&speaker->counter, limit_clocks);
    pit_counter_advance(&speaker->counter, limit_clocks);
    return limit_clocks;
}

int speaker_period(const Speaker *speaker) {
    return speaker->port61 & PORT_61_SPEAKER_DATA ? pit_counter_period(&speaker->counter) : 0;
}
