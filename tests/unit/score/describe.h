// Scores as short text, so that a test can state a whole tune in a line.
#pragma once

#include "unit.h"

#include "score/score.h"

// Checks one playing against "HZ/MS HZ/MS ...", in which a rest has the pitch 0. Lengths must be
// right to 0.01 ms, and each pitch must give the same divisor.
void assert_score(const Score *score, const char *expected);
// A score from JSON fields, in which ' stands for ".
Score *read_fields(Score *(*read)(const cJSON *, Fault *), const char *json, Fault *fault);
// `format` may be NULL.
Score *read_tune(const char *text, const char *format, Fault *fault);

typedef struct {
    const char *text, *notes;
} GoodTune;

typedef struct {
    const char *text;
    int position;
    const char *token, *cause;
} BadTune;

// Each is read both with `format` and without.
void assert_tunes_play(const char *format, const GoodTune *tunes, size_t count);
void assert_tunes_refused(const char *format, const BadTune *tunes, size_t count);
