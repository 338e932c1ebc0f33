// A port program as a tune: it is run once on a scratch board, and its writes become the score.
#include "score/notation.h"

#include "pc/simulation.h"
#include "pc/speaker.h"

static bool recognise(Reader reader) {
    return program_recognise(reader.text);
}

static bool take_write(void *builder, int64_t at_clocks, uint8_t port, uint8_t byte, Fault *fault) {
    score_wait_until(builder, at_clocks);
    score_add_write(builder, port, byte);
    return score_builder_check(builder, fault);
}

static bool parse(Reader *reader, ScoreBuilder *builder, Fault *fault) {
    // Each repeat finds counter 2 as the first did.
    score_add_write(builder, PORT_PIT_CONTROL, 0xb6);
    score_add_write(builder, PORT_PIT_COUNTER2, 0x33);
    score_add_write(builder, PORT_PIT_COUNTER2, 0x05);
    int64_t clocks = 0;
    if (!simulation_play(reader->text, take_write, builder, &clocks, fault))
        return false;
    if (!clocks)
        return fault_invalid(fault, NULL,
                             "it takes no time, so there is nothing to hear; add a wait, as in "
                             "'wait 500ms', while the speaker is on");
    score_wait_until(builder, clocks);
    return true;
}

const Notation NOTATION_PROGRAM = {"port program", "out 61 03", recognise, parse};
