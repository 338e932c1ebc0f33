// Pitches as hertz, as note names, as keys (MIDI's numbering: 69 is A4, 440 Hz) and as divisors.
#pragma once

#include "base/fault.h"

enum { PITCH_MIN_HZ = 19, PITCH_MAX_HZ = 20000 };
enum { PITCH_REST = 0 }; // as hertz and as a divisor

// `hz` is PITCH_REST or within the range above.
int pitch_divisor(double hz);
// Any other `hz` is refused.
bool pitch_check(double hz, Fault *fault);
// `letter` is A to G in either case; middle C is in octave 4.
int pitch_key(char letter, int octave);
double pitch_key_hz(int key);
// Reads a name such as A4, C#5 or Bb3.
bool pitch_parse_name(const char *name, double *hz, Fault *fault);
