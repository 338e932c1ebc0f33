// Asterisk's tone lists, as in indications.conf: [!]f1[+f2|*f2]/ms, with commas between.
#include "score/notation.h"

#include "score/pitch.h"

#include <string.h>

typedef struct {
    bool once; // marked with "!"
    double first_hz, second_hz;
    double ms; // 0 for no end
} Element;

static char skip_comments(Reader *reader, const char *blanks) {
    while (reader_skip(reader, blanks) == ';')
        reader_to_line_end(reader);
    return *reader->at;
}

// The "busy =" of a line copied whole.
static void skip_name(Reader *reader) {
    skip_comments(reader, BLANKS);
    Reader after = *reader;
    reader_skip(&after, G_CSET_a_2_z G_CSET_A_2_Z "_");
    if (after.at > reader->at && reader_take(&after, "="))
        *reader = after;
}

static bool recognise(Reader reader) {
    skip_name(&reader);
    double hz;
    return reader_take(&reader, "!") ||
           (reader_number(&reader, &hz) && reader_skip(&reader, BLANKS) &&
            strchr("/+*,", *reader.at));
}

static bool read_element(Reader *reader, Element *element, Fault *fault) {
    element->once = reader_take(reader, "!");
    bool valid = reader_number(reader, &element->first_hz);
    if (reader_take(reader, "*") || reader_take(reader, "+"))
        valid &= reader_number(reader, &element->second_hz);
    else
        element->second_hz = element->first_hz;
    if (reader_take(reader, "/"))
        valid &= reader_number(reader, &element->ms);
    if (!valid || !strchr(",", skip_comments(reader, BLANKS)))
        return fault_invalid(fault, NULL,
                             "an element is [!]hz[+hz or *hz]/ms, as in 440+480/2000, with a comma "
                             "before the next");
    if (element->second_hz == PITCH_REST)
        element->second_hz = element->first_hz;
    else if (element->first_hz == PITCH_REST)
        element->first_hz = element->second_hz;
    else if (MIN(element->first_hz, element->second_hz) < PITCH_MIN_HZ) {
        // Too low for a pitch, it is heard as a flutter of the other.
        element->first_hz = MAX(element->first_hz, element->second_hz);
        element->second_hz = PITCH_REST;
    }
    return pitch_check(element->first_hz, fault) && pitch_check(element->second_hz, fault);
}

static bool add_element(ScoreBuilder *builder, Element element, Fault *fault) {
    if (element.ms == 0)
        return fault_invalid(fault, NULL,
                             "an element with no length would never end; add one in milliseconds, "
                             "as in 350+440/5000");
    if (element.first_hz == element.second_hz)
        score_add_tone(builder, element.first_hz, element.ms);
    else
        score_add_warble(builder, element.first_hz, element.second_hz, element.ms);
    return score_builder_check(builder, fault);
}

static bool parse(Reader *reader, ScoreBuilder *builder, Fault *fault) {
    skip_name(reader);
    bool looping = false;
    while (skip_comments(reader, "," BLANKS)) {
        const char *start = reader->at;
        Element element = {0};
        bool valid = read_element(reader, &element, fault);
        // Many lists close with silence for ever, which is simply their end.
        if (valid && element.first_hz == PITCH_REST && element.ms == 0 &&
            !skip_comments(reader, "," BLANKS))
            break;
        if (!element.once && !looping)
            score_mark_loop(builder);
        looping |= !element.once;
        if (!valid || !add_element(builder, element, fault))
            return reader_locate(reader, start, start + strcspn(start, ",;"), fault);
    }
    return builder->now_ps > 0 || reader_refuse_empty(reader, fault);
}

const Notation NOTATION_INDICATIONS = {"tone list", "440/200,0/100", recognise, parse};
