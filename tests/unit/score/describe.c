#include "describe.h"

#include "score/read.h"

#include <math.h>

static bool matches(const Score *score, const char *expected) {
    int64_t end_ps = score_duration_ps(score, 1);
    ScoreCursor cursor = {0};
    double at_ms = 0;
    for (char *rest = (char *)expected; *rest;) {
        double hz = g_ascii_strtod(rest, &rest), ms = g_ascii_strtod(rest + 1, &rest);
        if (hz > 0) {
            ScoreNote note = score_next_note(score, &cursor);
            if (note.divisor != (int)(1193182 / hz) ||
                fabs((double)note.start_ps / 1e9 - at_ms) > 0.01 ||
                fabs((double)(note.end_ps - note.start_ps) / 1e9 - ms) > 0.01)
                return false;
        }
        at_ms += ms;
    }
    return score_next_note(score, &cursor).start_ps >= end_ps &&
           fabs((double)end_ps / 1e9 - at_ms) < 0.01;
}

void assert_score(const Score *score, const char *expected) {
    assert_non_null(score);
    if (matches(score, expected))
        return;
    for (size_t i = 0; i < MIN(score->note_count, 40); i++)
        print_error("%.3f Hz from %.3f to %.3f ms\n", score_note_hz(score->notes[i]),
                    (double)score->notes[i].start_ps / 1e9, (double)score->notes[i].end_ps / 1e9);
    fail_msg("%.3f ms in all; expected %s", (double)score_duration_ps(score, 1) / 1e9, expected);
}

Score *read_fields(Score *(*read)(const cJSON *, Fault *), const char *json, Fault *fault) {
    g_autofree char *text = g_strdelimit(g_strdup(json), "'", '"');
    g_autoptr(cJSON) fields = json_parse(text, fault);
    assert_non_null(fields);
    return read(fields, fault);
}

Score *read_tune(const char *text, const char *format, Fault *fault) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    json_add_text(fields, "tune", text);
    json_add_text(fields, "format", format);
    return score_read_tune(fields, fault);
}

void assert_tunes_play(const char *format, const GoodTune *tunes, size_t count) {
    for (size_t i = 0; i < 2 * count; i++) {
        Fault fault;
        g_autoptr(Score) score = read_tune(tunes[i / 2].text, i % 2 ? NULL : format, &fault);
        if (!score)
            fail_msg("%s: %s", tunes[i / 2].text, fault.detail);
        else
            assert_score(score, tunes[i / 2].notes);
    }
}

void assert_tunes_refused(const char *format, const BadTune *tunes, size_t count) {
    for (size_t i = 0; i < 2 * count; i++) {
        const BadTune *tune = &tunes[i / 2];
        Fault fault;
        g_autoptr(Score) score = read_tune(tune->text, i % 2 ? NULL : format, &fault);
        if (score)
            fail_msg("%s was accepted", tune->text);
        g_autofree char *place =
            g_strdup_printf("'%s' at position %d", tune->token, tune->position);
        assert_contains(fault.detail, place);
        assert_contains(fault.detail, tune->cause);
        assert_int_equal(fault.position, tune->position);
        assert_string_equal(fault.field, "tune");
    }
}
