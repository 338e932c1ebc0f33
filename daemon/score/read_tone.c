#include "score/read.h"

#include "base/duration.h"
#include "base/fields.h"
#include "score/builder.h"
#include "score/pitch.h"

#include <string.h>

enum {
    DEFAULT_HZ = 440,
    DEFAULT_MS = 200,
    MAX_MS = 3600000,
    MAX_TICKS = 3600 * CLOCKS_PER_S / CLOCKS_PER_TICK,
    MAX_NAME_CHARS = 20,
    MAX_DURATION_CHARS = 200,
};

static bool read_divisor(const cJSON *fields, int *divisor, Fault *fault) {
    double hz = DEFAULT_HZ;
    g_autofree char *note = NULL;
    if (!fields_at_most_one(fields, "hz note divisor", NULL, fault) ||
        !fields_number(fields, "hz", PITCH_MIN_HZ, PITCH_MAX_HZ, &hz, fault) ||
        !fields_text(fields, "note", MAX_NAME_CHARS, &note, fault))
        return false;
    if (note && !pitch_parse_name(note, &hz, fault))
        return fault_blame(fault, "note");
    *divisor = pitch_divisor(hz);
    return fields_integer(fields, "divisor", 2, 65536, divisor, fault);
}

static bool read_length(const cJSON *fields, double *ms, Fault *fault) {
    int ticks = 0;
    if (!fields_at_most_one(fields, "ms ticks", NULL, fault) ||
        !fields_integer(fields, "ticks", 1, MAX_TICKS, &ticks, fault))
        return false;
    *ms = ticks ? ticks * MS_PER_TICK : DEFAULT_MS;
    const char *text = json_get_text(fields, "ms");
    int64_t length_ns;
    if (text && strlen(text) <= MAX_DURATION_CHARS && duration_parse(text, &length_ns, fault) &&
        length_ns >= NS_PER_MS && length_ns <= MAX_MS * NS_PER_MS) {
        *ms = (double)length_ns / NS_PER_MS;
        return true;
    }
    return fields_number(fields, "ms", 1, MAX_MS, ms, fault);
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
