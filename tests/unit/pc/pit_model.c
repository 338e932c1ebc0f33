#include "pit_model.h"

int model_bits(const PitModel *model) {
    return model->digits[0] | model->digits[1] << 4 | model->digits[2] << 8 |
           model->digits[3] << 12;
}

static void decrement(PitModel *model) {
    for (int i = 0; i < 4 && --model->digits[i] < 0; i++)
        model->digits[i] = model->radix - 1;
}

static void load(PitModel *model) {
    for (int i = 0; i < 4; i++)
        model->digits[i] = model->written >> 4 * i & 15;
    model->running = true;
    model->fresh = model->fired = model->null_count = false;
}

static void begin_half(PitModel *model, bool high) {
    load(model);
    int count = 0;
    for (int i = 3; i >= 0; i--)
        count = count * model->radix + model->digits[i];
    if (count < 2)
        count += model->radix == 10 ? 10000 : 65536;
    model->out = high;
    model->half = model->out ? (count + 1) / 2 : count / 2;
    model->digits[0] &= ~1;
}

static void pulse_mode_2(PitModel *model, bool start) {
    if (start || (model->running && model->gate && model_bits(model) == 1))
        load(model);
    else if (model->running && model->gate)
        decrement(model);
    model->out = !(model->running && model->gate && model_bits(model) == 1);
}

static void pulse_mode_3(PitModel *model, bool start) {
    if (start) {
        begin_half(model, true);
    } else if (model->running && model->gate) {
        decrement(model);
        decrement(model);
        if (!--model->half)
            begin_half(model, !model->out);
    }
}

static void pulse_other_modes(PitModel *model, bool start, bool enabled) {
    bool terminal = false;
    if (start) {
        load(model);
    } else if (model->running && enabled) {
        decrement(model);
        terminal = !model->fired && model_bits(model) == 0;
        model->fired |= terminal;
    }
    if (model->mode >= 4)
        model->out = !terminal;
    else if (start || terminal)
        model->out = terminal;
}

void model_pulse(PitModel *model) {
    bool trigger = model->rose && model->written >= 0;
    model->rose = false;
    if (model->mode == 2)
        pulse_mode_2(model, model->fresh || trigger);
    else if (model->mode == 3)
        pulse_mode_3(model, model->fresh || trigger);
    else if (model->mode == 1 || model->mode == 5)
        pulse_other_modes(model, trigger, true);
    else
        pulse_other_modes(model, model->fresh, model->gate);
}

void model_control(PitModel *model, int mode, bool bcd) {
    model->mode = mode;
    model->radix = bcd ? 10 : 16;
    model->written = -1;
    model->out = mode != 0;
    model->null_count = true;
    model->fresh = model->running = false;
}

void model_write(PitModel *model, int bits) {
    model->written = bits;
    model->null_count = true;
    model->fresh = model->mode == 0 || model->mode == 4 || !model->running;
    if (model->mode == 0)
        model->out = false;
}

void model_gate(PitModel *model, bool high) {
    model->rose |= high && !model->gate;
    model->gate = high;
    if (!high && (model->mode == 2 || model->mode == 3))
        model->out = true;
}
