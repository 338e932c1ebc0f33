// The notations in which a tune can be written. Each is a value of `format` in api/openapi,
// and one file that defines NOTATION_VALUE.
//
// `recognise` looks at a text's outline, not its correctness, so that a tune with a mistake in it
// still reaches the parser that can name the mistake. It may assume that the notations before it in
// that list have declined. `parse` adds the tune to a builder; whatever has one clear
// meaning is read, and nothing is skipped silently.
#pragma once

#include "base/field.h"
#include "score/builder.h"
#include "score/reader.h"

typedef struct {
    const char *title, *example;
    bool (*recognise)(Reader reader);
    bool (*parse)(Reader *reader, ScoreBuilder *builder, Fault *fault);
} Notation;

#define AS_NOTATION_DECLARATION(name) extern const Notation NOTATION_##name;
EACH_SOURCE_FORMAT_CHOICE(AS_NOTATION_DECLARATION)

extern const char *const NOTATION_NAMES[]; // the values of `format`; NULL-terminated
enum { NOTATION_ANY = -1 };

// `text` is valid UTF-8, and `format` an index of NOTATION_NAMES, or NOTATION_ANY.
Score *notation_parse(const char *text, int format, Fault *fault);
