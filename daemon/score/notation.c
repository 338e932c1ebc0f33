#include "score/notation.h"

#include "base/text.h"

#include <string.h>

// These two are in the same order, which is the order of recognition.
const char *const NOTATION_NAMES[] = {"rtttl",       "program", "beep", "piano",
                                      "indications", "grub",    "mml",  NULL};
static const Notation *const NOTATIONS[] = {
    &NOTATION_RTTTL,       &NOTATION_PROGRAM, &NOTATION_BEEP, &NOTATION_PIANO,
    &NOTATION_INDICATIONS, &NOTATION_GRUB,    &NOTATION_MML,
};

// Undoes what web pages and word processors do to quotes and sharps. Positions are kept.
static char *plain_tune(const char *text) {
    static const struct {
        char typeset[4], plain;
    } SIGNS[] = {{"\u201c", '"'},  {"\u201d", '"'},  {"\u201e", '"'},
                 {"\u2018", '\''}, {"\u2019", '\''}, {"\u266f", '#'}};
    char *plain = g_str_is_ascii(text) ? g_strdup(text) : text_plain(text), *out = plain;
    for (const char *in = plain; *in; in++, out++) {
        *out = *in;
        for (size_t i = 0; *out == '\xe2' && i < G_N_ELEMENTS(SIGNS); i++)
            if (!strncmp(in, SIGNS[i].typeset, 3)) {
                *out = SIGNS[i].plain;
                in += 2;
            }
    }
    *out = '\0';
    return plain;
}

static const Notation *recognise(Reader reader, Fault *fault) {
    for (size_t i = 0; i < G_N_ELEMENTS(NOTATIONS); i++)
        if (NOTATIONS[i]->recognise(reader))
            return NOTATIONS[i];
    reader_refuse(
        &reader, reader.at, reader.at + strcspn(reader.at, BLANKS), fault,
        "this starts no tune that is known; send RTTTL (name:d=4,o=5,b=120:c,e,g), BASIC "
        "PLAY (T120 O2 C E G), a tone list (440/200,0/100), a GRUB tune (480 440 1), beep "
        "arguments (-f 440 -l 200), piano digits (1358) or a port program, or name the "
        "format");
    return NULL;
}

Score *notation_parse(const char *text, int format, Fault *fault) {
    g_autofree char *plain = plain_tune(text);
    Reader reader = {plain, plain};
    if (!reader_skip(&reader, BLANKS)) {
        fault_invalid(fault, NULL, "the tune is empty");
        return NULL;
    }
    const Notation *notation =
        format == NOTATION_ANY ? recognise(reader, fault) : NOTATIONS[format];
    if (!notation)
        return NULL;
    g_auto(ScoreBuilder) builder = SCORE_BUILDER_INIT;
    Score *score =
        notation->parse(&reader, &builder, fault) ? score_builder_finish(&builder, fault) : NULL;
    if (!score)
        fault_prefix(fault, "%s: ", notation->title);
    return score;
}
