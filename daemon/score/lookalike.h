// What else a text may have been meant as, than the tune that it is or fails to be. Only its
// beginning is looked at.
#pragma once

#include "base/fault.h"

// For a text that was read as `format`: a sentence on its other reading, or NULL. The caller frees.
char *lookalike_notice(const char *text, const char *format);
// For a text that was refused: says what was meant, which helps more than where it went wrong.
void lookalike_explain(const char *text, Fault *fault);
