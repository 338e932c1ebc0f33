#include "score/pitch.h"

#include "base/text.h"
#include "base/units.h"

#include <math.h>
#include <string.h>

int pitch_divisor(double hz) {
    return hz == PITCH_REST ? PITCH_REST : (int)((double)CLOCKS_PER_S / hz);
}

bool pitch_check(double hz, Fault *fault) {
    if (hz == PITCH_REST || (hz >= PITCH_MIN_HZ && hz <= PITCH_MAX_HZ))
        return true;
    return fault_invalid(fault, NULL, "the pitch must be from %d to %d Hz, not %.6g Hz",
                         PITCH_MIN_HZ, PITCH_MAX_HZ, hz);
}

int pitch_key(char letter, int octave) {
    static const int ABOVE_C[] = {9, 11, 0, 2, 4, 5, 7};
    return 12 * (octave + 1) + ABOVE_C[g_ascii_tolower(letter) - 'a'];
}

double pitch_key_hz(int key) {
    return 440 * exp2((key - 69) / 12.0);
}

static int take_accidental(const char **text) {
    static const struct {
        const char *sign;
        int semitones;
    } SIGNS[] = {{"#", 1}, {"\u266f", 1}, {"b", -1}, {"B", -1}, {"\u266d", -1}};
    for (size_t i = 0; i < G_N_ELEMENTS(SIGNS); i++)
        if (g_str_has_prefix(*text, SIGNS[i].sign)) {
            *text += strlen(SIGNS[i].sign);
            return SIGNS[i].semitones;
        }
    return 0;
}

bool pitch_parse_name(const char *name, double *hz, Fault *fault) {
    g_autofree char *plain = g_strstrip(text_plain(name));
    if (*plain && strchr("abcdefg", g_ascii_tolower(*plain))) {
        const char *rest = plain + 1;
        int semitones = take_accidental(&rest);
        if (g_ascii_isdigit(rest[0]) && !rest[1]) {
            double named_hz = pitch_key_hz(pitch_key(*plain, *rest - '0') + semitones);
            if (!pitch_check(named_hz, fault))
                return false;
            *hz = named_hz;
            return true;
        }
    }
    return fault_invalid(fault, NULL,
                         "'%.20s' is not a note; give a letter, # or b if needed, and an octave, "
                         "as in A4, C#5 or Bb3",
                         name);
}
