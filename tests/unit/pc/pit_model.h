// A second 8254 counter, as plain as can be: one pulse at a time, with the count as four digits.
// It shares no code with the real one. It takes whole counts, and has no latches.
#pragma once

#include <stdbool.h>

typedef struct {
    int mode, radix;
    int written; // the count register's bits, or -1 since the control word
    int digits[4];
    bool out, gate, rose, null_count;
    bool fresh;   // a count waits to be loaded on the next pulse
    bool running; // a count has been loaded
    bool fired;   // the terminal count has been reached since then
    int half;     // mode 3: the pulses left in this half period
} PitModel;

void model_control(PitModel *model, int mode, bool bcd);
void model_write(PitModel *model, int bits);
void model_gate(PitModel *model, bool high);
void model_pulse(PitModel *model);
int model_bits(const PitModel *model);
