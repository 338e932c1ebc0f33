#include "score/read.h"

#include "base/field.h"
#include "base/text.h"
#include "score/builder.h"

enum { LOW_HZ = 600, HIGH_HZ = 1500, MAX_PARTS = 32, MAX_PART_MS = 60000 };

typedef struct {
    int count;
    double ms[MAX_PARTS]; // on, off, on, off...
} Cadence;

#define CADENCE_CLASSIC 1800, 2000
#define CADENCE_US 2000, 4000
#define CADENCE_UK 400, 200, 400, 2000
#define CADENCE_AU CADENCE_UK
#define CADENCE_IN CADENCE_UK
#define CADENCE_DE 1000, 4000
#define CADENCE_CN CADENCE_DE
#define CADENCE_RU CADENCE_DE
#define CADENCE_FR 1500, 3500
#define CADENCE_JP 1000, 2000
#define AS_CADENCE(name) {CADENCE_##name},

static bool read_pattern(const cJSON *fields, Cadence *cadence, Fault *fault) {
    static const int PATTERNS_MS[][4] = {EACH_RING_PATTERN_CHOICE(AS_CADENCE)};
    int index = 0;
    if (!field_choice(fields, FIELD_RING_PATTERN, &index, fault))
        return false;
    cadence->count = PATTERNS_MS[index][2] ? 4 : 2;
    for (int i = 0; i < cadence->count; i++)
        cadence->ms[i] = PATTERNS_MS[index][i];
    return true;
}

static bool read_cadence(const cJSON *fields, Cadence *cadence, Fault *fault) {
    g_auto(GStrv) parts = NULL;
    if (!fields_list(fields, "cadence", &parts, fault))
        return false;
    cadence->count = (int)g_strv_length(parts);
    if (!cadence->count || cadence->count % 2 || cadence->count > MAX_PARTS)
        return fault_invalid(fault, "cadence",
                             "cadence must be 1 to %d pairs of milliseconds on and off, as in "
                             "400,200,400,2000; this has %d item%s",
                             MAX_PARTS / 2, cadence->count, cadence->count == 1 ? "" : "s");
    for (int i = 0; i < cadence->count; i++) {
        g_autofree char *part = text_plain(parts[i]);
        int least_ms = i % 2 ? 0 : 1;
        double *ms = &cadence->ms[i];
        if (!text_to_number(part, ms) || *ms < least_ms || *ms > MAX_PART_MS)
            return fault_invalid(fault, "cadence",
                                 "item %d of cadence must be from %d to %d milliseconds, not "
                                 "'%.20s'",
                                 i + 1, least_ms, MAX_PART_MS, parts[i]);
    }
    return true;
}

Score *score_read_ring(const cJSON *fields, Fault *fault) {
    Cadence cadence = {0};
    int rings = RING_RINGS_DEFAULT;
    if (!fields_at_most_one(fields, "pattern cadence", NULL, fault) ||
        !(fields_has(fields, "cadence") ? read_cadence : read_pattern)(fields, &cadence, fault) ||
        !field_integer(fields, FIELD_RING_RINGS, &rings, fault))
        return NULL;
    g_auto(ScoreBuilder) builder = SCORE_BUILDER_INIT;
    builder.passes = rings;
    for (int i = 0; i < cadence.count; i += 2) {
        score_add_warble(&builder, LOW_HZ, HIGH_HZ, cadence.ms[i]);
        score_add_rest(&builder, cadence.ms[i + 1]);
    }
    Score *score = score_builder_finish(&builder, fault);
    if (!score)
        fault_blame(fault, "rings");
    return score;
}
