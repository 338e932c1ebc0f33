// One text read in every notation but port programs, which have a target of their own.
#include "checks.h"

#include "pc/program.h"
#include "score/notation.h"

void fuzz_one(const uint8_t *data, size_t size) {
    g_autofree char *text = fuzz_text(data, size);
    if (!text)
        return;
    for (int format = program_recognise(text) ? 0 : NOTATION_ANY;
         format < 0 || NOTATION_NAMES[format]; format++) {
        if (format >= 0 && g_str_equal(NOTATION_NAMES[format], "program"))
            continue;
        Fault *fault = fuzz_fault();
        g_auto(Sound) sound = SOUND_DEFAULTS;
        sound.voice = (Voice)(size % (VOICE_BELL + 1));
        sound.score = notation_parse(text, format, fault);
        if (fuzz_ok(sound.score))
            check_sound(&sound);
        else
            CHECK(fault->position <= g_utf8_strlen(text, -1) + 1);
    }
}
