// Reading a tune's text from left to right, and saying where it is wrong.
#pragma once

#include "base/fault.h"

#define BLANKS " \t\r\n\f\v"

typedef struct {
    const char *text; // all of it, as UTF-8; positions count from here
    const char *at;
} Reader;

// Moves past any of `characters`, and returns the character after them in lower case.
char reader_skip(Reader *reader, const char *characters);
// Moves past blanks, and then past `word` if it is next. `word` is lower case; the text may not be.
bool reader_take(Reader *reader, const char *word);
// Moves past blanks, and then past digits with an optional fraction, if they are next.
bool reader_number(Reader *reader, double *number);
// Reads a whole number that may have any of `blanks` among its digits. Gives -1 if there is none,
// and stops growing at a million.
int reader_digits(Reader *reader, const char *blanks);
void reader_to_line_end(Reader *reader);

// Turns the cause that is in `fault` into one that quotes the token from `start` to `end` (at least
// one character), and gives its position and line. Both return false.
bool reader_locate(const Reader *reader, const char *start, const char *end, Fault *fault);
bool reader_refuse(const Reader *reader, const char *start, const char *end, Fault *fault,
                   const char *format, ...) G_GNUC_PRINTF(5, 6);
// For a text that has ended without a note. Returns false.
bool reader_refuse_empty(const Reader *reader, Fault *fault);
