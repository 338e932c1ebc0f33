// The keys 1 to 8 of the classic PC piano: one octave of C major.
#include "score/notation.h"

#include <string.h>

enum { KEY_MS = 250 };

// Digits with spaces among them are GRUB's. So are lines of digits that are not all keys.
static bool recognise(Reader reader) {
    Reader keys = reader;
    reader_skip(&keys, "12345678\r\n");
    reader_skip(&reader, G_CSET_DIGITS);
    return !reader_skip(&keys, BLANKS) || !reader_skip(&reader, BLANKS);
}

static bool parse(Reader *reader, ScoreBuilder *builder, Fault *fault) {
    static const int HZ[] = {524, 588, 660, 698, 784, 880, 988, 1048};
    for (char key; (key = reader_skip(reader, BLANKS)); reader->at++) {
        if (key < '1' || key > '8')
            return reader_refuse(reader, reader->at, reader->at, fault,
                                 "the keys are the digits 1 to 8");
        score_add_tone(builder, HZ[key - '1'], KEY_MS);
        if (!score_builder_check(builder, fault))
            return reader_locate(reader, reader->at, reader->at, fault);
    }
    return true;
}

const Notation NOTATION_PIANO = {"piano digits", "1358", recognise, parse};
