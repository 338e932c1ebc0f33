#include "score/read.h"

#include "base/duration.h"
#include "base/field.h"
#include "score/builder.h"
#include "score/pitch.h"

#include <string.h>

enum { MAX_DURATION_CHARS = 200 };

static bool read_divisor(const cJSON *fields, int *divisor, Fault *fault) {
    double hz = TONE_HZ_DEFAULT;
    g_autofree char *note = NULL;
    if (!fields_at_most_one(fields, "hz note divisor", NULL, fault) ||
        !field_number(fields, FIELD_TONE_HZ, &hz, fault) ||
        !field_text(fields, FIELD_TONE_NOTE, &note, fault))
        return false;
    if (note && !pitch_parse_name(note, &hz, fault))
        return fault_blame(fault, "note");
    *divisor = pitch_divisor(hz);
    return field_integer(fields, FIELD_TONE_DIVISOR, divisor, fault);
}

static bool read_length(const cJSON *fields, double *ms, Fault *fault) {
    int ticks = 0;
    if (!fields_at_most_one(fields, "ms ticks", NULL, fault) ||
        !field_integer(fields, FIELD_TONE_TICKS, &ticks, fault))
        return false;
    *ms = ticks ? ticks * MS_PER_TICK : TONE_MS_DEFAULT;
    const char *text = json_get_text(fields, "ms");
    int64_t length_ns;
    if (text && strlen(text) <= MAX_DURATION_CHARS && duration_parse(text, &length_ns, fault) &&
        length_ns >= NS_PER_MS && length_ns <= FIELD_TONE_MS->max * NS_PER_MS) {
        *ms = (double)length_ns / NS_PER_MS;
        return true;
    }
    return field_number(fields, FIELD_TONE_MS, ms, fault);
}

Score *score_read_tone(const cJSON *fields, Fault *fault) {
    int divisor = 0;
    double ms = 0;
    if (!read_divisor(fields, &divisor, fault) || !read_length(fields, &ms, fault))
        return NULL;
    g_auto(ScoreBuilder) builder = SCORE_BUILDER_INIT;
    score_add_divisor(&builder, divisor, ms);
    return score_builder_finish(&builder, fault);
}
