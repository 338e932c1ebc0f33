// GRUB's tunes: a tempo, then pairs of a pitch and a length in beats.
#include "score/notation.h"

#include "score/pitch.h"

#include <string.h>

#define SEPARATORS "\"'\\" BLANKS

// Skips GRUB_INIT_TUNE=" of /etc/default/grub, or the `play` command.
static void skip_wrapping(Reader *reader) {
    reader_take(reader, "#");
    if (!reader_take(reader, "grub_init_tune="))
        reader_take(reader, "play");
    reader_skip(reader, SEPARATORS);
}

static bool recognise(Reader reader) {
    skip_wrapping(&reader);
    double tempo;
    return reader_number(&reader, &tempo) && !reader_take(&reader, "play") &&
           !reader_take(&reader, "rem") && !reader_take(&reader, "'");
}

static const char *word_end(const char *start) {
    return start + strcspn(start, SEPARATORS);
}

static bool read_word(Reader *reader, const char *what, double *number, Fault *fault) {
    const char *start = reader->at, *end = word_end(start);
    if (!reader_number(reader, number) || reader->at != end)
        return reader_refuse(reader, start, end, fault,
                             "the %s must be a number; a tune is like 480 440 1, which is a tempo, "
                             "then a pitch and a length for each note",
                             what);
    reader_skip(reader, SEPARATORS);
    return true;
}

static bool parse(Reader *reader, ScoreBuilder *builder, Fault *fault) {
    skip_wrapping(reader);
    const char *start = reader->at;
    double tempo = 0, hz = 0, beats = 0;
    if (!read_word(reader, "tempo", &tempo, fault))
        return false;
    if (tempo == 0)
        return reader_refuse(reader, start, word_end(start), fault,
                             "the tempo must be more than 0");
    builder->joining = JOIN_TIE;
    while (*(start = reader->at)) {
        if (!read_word(reader, "pitch", &hz, fault))
            return false;
        if (!*reader->at)
            return reader_refuse(reader, start, word_end(start), fault,
                                 "this pitch has no length after it (for piano digits, leave out "
                                 "the spaces)");
        if (!pitch_check(hz, fault))
            return reader_locate(reader, start, word_end(start), fault);
        if (!read_word(reader, "length", &beats, fault))
            return false;
        score_add_tone(builder, hz, beats * 60000 / tempo);
        if (!score_builder_check(builder, fault))
            return reader_locate(reader, start, reader->at, fault);
    }
    return builder->now_ps > 0 || reader_refuse_empty(reader, fault);
}

const Notation NOTATION_GRUB = {"GRUB tune", "480 440 1", recognise, parse};
