#include "score/builder.h"

#include "pc/speaker.h"
#include "score/find_notes.h"
#include "score/pitch.h"

#include <math.h>

enum {
    SQUARE_WAVE = 0xb6, // counter 2, both bytes, mode 3, binary
    WARBLE_MS = 30,
    // With a pass of at least 1 ms, these bound the work of playing.
    MAX_WRITES_PER_MS = 2400, // two on every clock
    MAX_NOTES_PER_MS = 100,
};

void score_builder_clear(ScoreBuilder *builder) {
    g_clear_pointer(&builder->writes, g_array_unref);
}

static bool is_full(const ScoreBuilder *builder) {
    return builder->too_long || builder->tones > SCORE_MAX_TONES;
}

void score_add_write(ScoreBuilder *builder, int port, uint8_t byte) {
    ScoreWrite write = {builder->now_ps, (uint8_t)port, byte};
    if (!is_full(builder))
        g_array_append_val(builder->writes, write);
}

void score_wait_until(ScoreBuilder *builder, int64_t clock) {
    if (clock >= score_clock_at(SCORE_MAX_PS))
        builder->too_long = true;
    else
        builder->now_ps = rescale_nearest(clock, CLOCKS_PER_S, PS_PER_S);
}

static void fall_silent(ScoreBuilder *builder) {
    if (builder->divisor != PITCH_REST)
        score_add_write(builder, PORT_61, 0);
    builder->divisor = PITCH_REST;
}

static void start_tone(ScoreBuilder *builder, int divisor) {
    builder->tones++;
    if (builder->divisor == PITCH_REST || builder->joining == JOIN_RESTART ||
        (builder->joining == JOIN_TIE && divisor != builder->divisor))
        score_add_write(builder, PORT_PIT_CONTROL, SQUARE_WAVE);
    score_add_write(builder, PORT_PIT_COUNTER2, divisor & 0xff);
    score_add_write(builder, PORT_PIT_COUNTER2, divisor >> 8 & 0xff);
    if (builder->divisor == PITCH_REST)
        score_add_write(builder, PORT_61, PORT_61_GATE2 | PORT_61_SPEAKER_DATA);
    builder->divisor = divisor;
}

void score_add_divisor(ScoreBuilder *builder, int divisor, double ms) {
    double length_ps = round(ms * (double)PS_PER_MS);
    builder->too_long |= length_ps > (double)(SCORE_MAX_PS - builder->now_ps);
    if (is_full(builder) || length_ps <= 0)
        return;
    if (divisor == PITCH_REST)
        fall_silent(builder);
    else
        start_tone(builder, divisor);
    builder->now_ps += (int64_t)length_ps;
}

void score_add_tone(ScoreBuilder *builder, double hz, double ms) {
    score_add_divisor(builder, pitch_divisor(hz), ms);
}

void score_add_rest(ScoreBuilder *builder, double ms) {
    score_add_divisor(builder, PITCH_REST, ms);
}

void score_add_warble(ScoreBuilder *builder, double first_hz, double second_hz, double ms) {
    for (int step = 0; step * WARBLE_MS < ms && !is_full(builder); step++)
        score_add_tone(builder, step % 2 ? second_hz : first_hz,
                       MIN(WARBLE_MS, ms - step * WARBLE_MS));
}

void score_mark_loop(ScoreBuilder *builder) {
    fall_silent(builder);
    builder->loop_ps = builder->now_ps;
    builder->loop_write = builder->writes->len;
}

static bool refuse_length(Fault *fault) {
    return fault_invalid(fault, NULL, "this lasts longer than the limit of 1 hour for a playback");
}

bool score_builder_check(const ScoreBuilder *builder, Fault *fault) {
    if (builder->too_long)
        return refuse_length(fault);
    if (builder->tones > SCORE_MAX_TONES)
        return fault_invalid(fault, NULL, "this has more than the limit of %d notes",
                             SCORE_MAX_TONES);
    return true;
}

static bool refuse_speed(int limit, const char *things, Fault *fault) {
    return fault_invalid(fault, NULL,
                         "this is too fast to play: it passes the limit of %d %s in 1 ms", limit,
                         things);
}

static bool check_playable(const Score *score, Fault *fault) {
    if (score_duration_ps(score, 1) > SCORE_MAX_PS)
        return refuse_length(fault);
    if (score->length_ps && score->length_ps - score->loop_ps < PS_PER_MS)
        return fault_invalid(fault, NULL, "this is too short to play; it must last at least 1 ms");
    for (size_t i = MAX_WRITES_PER_MS; i < score->write_count; i++)
        if (score->writes[i].at_ps - score->writes[i - MAX_WRITES_PER_MS].at_ps < PS_PER_MS)
            return refuse_speed(MAX_WRITES_PER_MS, "port writes", fault);
    for (size_t i = MAX_NOTES_PER_MS; i < score->note_count; i++)
        if (score->notes[i].start_ps - score->notes[i - MAX_NOTES_PER_MS].start_ps < PS_PER_MS)
            return refuse_speed(MAX_NOTES_PER_MS, "notes", fault);
    return true;
}

Score *score_builder_finish(ScoreBuilder *builder, Fault *fault) {
    if (!score_builder_check(builder, fault))
        return NULL;
    score_add_write(builder, PORT_61, 0);
    g_autoptr(Score) score = g_new0(Score, 1);
    g_atomic_ref_count_init(&score->references);
    score->length_ps = builder->now_ps;
    score->loop_ps = builder->loop_ps;
    score->passes = builder->passes;
    score->writes = g_array_steal(builder->writes, &score->write_count);
    score->loop_write = score->length_ps ? builder->loop_write : score->write_count;
    score_find_notes(score);
    return check_playable(score, fault) ? g_steal_pointer(&score) : NULL;
}
