#include "score/read.h"

#include "base/fields.h"
#include "base/text.h"
#include "score/builder.h"

enum {
    LOW_HZ = 600,
    HIGH_HZ = 1500,
    DEFAULT_RINGS = 8,
    MAX_RINGS = 3600000,
    MAX_PARTS = 32,
    MAX_PART_MS = 60000,
};

typedef struct {
    int count;
    double ms[MAX_PARTS]; // on, off, on, off...
} Cadence;

static const struct {
    const char *name;
    int ms[4];
} PATTERNS[] = {
    {"classic", {1800, 2000}},     {"us", {2000, 4000}},          {"uk", {400, 200, 400, 2000}},
    {"au", {400, 200, 400, 2000}}, {"in", {400, 200, 400, 2000}}, {"de", {1000, 4000}},
    {"cn", {1000, 4000}},          {"ru", {1000, 4000}},          {"fr", {1500, 3500}},
    {"jp", {1000, 2000}},
};

static bool read_pattern(const cJSON *fields, Cadence *cadence, Fault *fault) {
    const char *names[G_N_ELEMENTS(PATTERNS) + 1] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(PATTERNS); i++)
        names[i] = PATTERNS[i].name;
    int index = 0;
    if (!fields_choice(fields, "pattern", names, &index, fault))
        return false;
    cadence->count = PATTERNS[index].ms[2] ? 4 : 2;
    for (int i = 0; i < cadence->count; i++)
        cadence->ms[i] = PATTERNS[index].ms[i];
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
    int rings = DEFAULT_RINGS;
    if (!fields_at_most_one(fields, "pattern cadence", NULL, fault) ||
        !(fields_has(fields, "cadence") ? read_cadence : read_pattern)(fields, &cadence, fault) ||
        !fields_integer(fields, "rings", 1, MAX_RINGS, &rings, fault))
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
