// Text as people save and type it.
#pragma once

#include "base/fault.h"

// UTF-8 from a file's bytes: UTF-8, UTF-16 or UTF-32 by its byte-order mark, UTF-16 without one,
// or else Windows-1252. The mark is dropped and every line end becomes "\n". Binary data is
// refused. The caller frees the result.
char *text_decode(const void *bytes, size_t size, Fault *fault);

// Whether text_decode seems to have taken another code page for Windows-1252: no western word has
// four of its accented letters and signs in a row.
bool text_looks_garbled(const char *text);

// A copy with each Unicode space (non-breaking, thin, zero-width) as " ", each dash as "-" and each
// full-width form as ASCII, as they come from web pages and word processors. Character positions
// are kept. A byte that is not UTF-8, as a command line may hold, becomes U+FFFD.
char *text_plain(const char *text);
// The same, but full-width letters and signs stay as they are.
char *text_plain_but_width(const char *text);

// A decimal number and nothing else: no hex, infinity or NaN. Blanks around it are allowed.
bool text_to_number(const char *text, double *number);

// true, yes, on or 1, and false, no, off or 0, in any case.
bool text_to_bool(const char *text, bool *value);

// Whether it could be a token: one word of printable ASCII.
bool text_is_token(const char *text);

// Whether a body that starts so is a form: a field's name, then "=".
bool text_starts_form(const char *text);

// Whether `word` is one of the space-separated `words`.
bool text_has_word(const char *words, const char *word);

// For a name that is not among `names` (NULL-terminated): "; did you mean 'x'?" if one is near,
// else "; use one of: a, b, c" if they are few, else "". The caller frees it.
char *text_suggest(const char *name, const char *const *names);

// Checks a name that a user gives to a stored thing and that then appears in URLs: 1 to 64 ASCII
// letters, digits, '-', '_' or '.', the first a letter or digit. `what` is "alarm", "sound"...
bool text_check_name(const char *what, const char *name, Fault *fault);
