// The notations in which a tune can be written. Each is one file that gives two functions.
//
// `recognise` looks at a text's outline, not its correctness, so that a tune with a mistake in it
// still reaches the parser that can name the mistake. It may assume that the notations before it in
// the table of notation.c have declined. `parse` adds the tune to a builder; whatever has one clear
// meaning is read, and nothing is skipped silently.
#pragma once

#include "score/builder.h"
#include "score/reader.h"

typedef struct {
    const char *title;
    bool (*recognise)(Reader reader);
    bool (*parse)(Reader *reader, ScoreBuilder *builder, Fault *fault);
} Notation;

extern const Notation NOTATION_RTTTL, NOTATION_MML, NOTATION_INDICATIONS, NOTATION_GRUB,
    NOTATION_BEEP, NOTATION_PIANO, NOTATION_PROGRAM;

extern const char *const NOTATION_NAMES[]; // the values of `format`; NULL-terminated
enum { NOTATION_ANY = -1 };

// `text` is valid UTF-8, and `format` an index of NOTATION_NAMES, or NOTATION_ANY.
Score *notation_parse(const char *text, int format, Fault *fault);
