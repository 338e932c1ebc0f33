#include "score/read.h"

#include "base/field.h"
#include "base/text.h"
#include "score/notation.h"
#include "score/pitch.h"

static bool item_number(const cJSON *item, double *number) {
    *number = item->valuedouble;
    return cJSON_IsNumber(item) ||
           (cJSON_IsString(item) && text_to_number(item->valuestring, number));
}

static bool add_note(ScoreBuilder *builder, const cJSON *pair, Fault *fault) {
    const cJSON *pitch = cJSON_IsArray(pair) ? pair->child : NULL;
    const cJSON *length = pitch ? pitch->next : NULL;
    double hz, ms;
    if (!length || length->next || !item_number(length, &ms) ||
        !(item_number(pitch, &hz) || cJSON_IsString(pitch)))
        return fault_invalid(fault, NULL, "give a pair of hertz and milliseconds, as in [440,200]");
    if (!(item_number(pitch, &hz) ? pitch_check(hz, fault)
                                  : pitch_parse_name(pitch->valuestring, &hz, fault)))
        return false;
    if (ms <= 0)
        return fault_invalid(fault, NULL, "the length must be more than 0 ms, not %.6g", ms);
    score_add_tone(builder, hz, ms);
    return score_builder_check(builder, fault);
}

static bool add_notes(ScoreBuilder *builder, const cJSON *given, Fault *fault) {
    g_autoptr(cJSON) parsed = cJSON_IsString(given) ? json_parse(given->valuestring, fault) : NULL;
    const cJSON *notes = cJSON_IsString(given) ? parsed : given;
    if (cJSON_IsString(given) && !parsed)
        return fault_prefix(fault, "notes must be JSON, as in [[440,200],[0,100]]: ");
    if (!notes || !cJSON_IsArray(notes) || !notes->child)
        return fault_invalid(fault, NULL,
                             "notes must be a list of one or more [hz, ms] pairs, as in "
                             "[[440,200],[0,100],[660,200]]");
    int number = 1;
    for (const cJSON *pair = notes->child; pair; pair = pair->next, number++)
        if (!add_note(builder, pair, fault))
            return fault_prefix(fault, "note %d: ", number);
    return true;
}

Score *score_read_notes(const cJSON *fields, Fault *fault) {
    g_auto(ScoreBuilder) builder = SCORE_BUILDER_INIT;
    Score *score = add_notes(&builder, json_get(fields, "notes"), fault)
                       ? score_builder_finish(&builder, fault)
                       : NULL;
    if (!score)
        fault_blame(fault, "notes");
    return score;
}

Score *score_read_tune(const cJSON *fields, Fault *fault) {
    g_autofree char *text = NULL;
    int format = NOTATION_ANY;
    if (!field_text(fields, FIELD_SOURCE_TUNE, &text, fault) ||
        !field_choice(fields, FIELD_SOURCE_FORMAT, &format, fault))
        return NULL;
    Score *score = notation_parse(text ? text : "", format, fault);
    if (!score)
        fault_blame(fault, "tune");
    return score;
}
