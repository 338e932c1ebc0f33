#include "synth/words.h"

#include "base/field.h"

#include <string.h>

// It becomes an argument of the engine, so it must be neither an option nor a path.
static bool check_lang(const char *lang, Fault *fault) {
    return !lang ||
           (g_ascii_isalpha(*lang) &&
            !lang[strspn(lang, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "-_+")]) ||
           fault_invalid(fault, "lang", "lang must name a language, such as en-us or de, not '%s'",
                         lang);
}

bool words_read(const cJSON *fields, Words **words, Fault *fault) {
    g_autofree char *text = *words ? g_strdup((*words)->text) : NULL;
    g_autofree char *lang = *words ? g_strdup((*words)->lang) : NULL;
    if (!field_text(fields, FIELD_STYLE_SAY, &text, fault) ||
        !field_text(fields, FIELD_STYLE_LANG, &lang, fault) || !check_lang(lang, fault))
        return false;
    g_clear_pointer(words, words_unref);
    if (text && *g_strstrip(text))
        *words = words_new(text, lang);
    return true;
}

Words *words_new(const char *text, const char *lang) {
    Words *words = g_atomic_rc_box_new(Words);
    *words = (Words){g_strdup(text), .lang = g_strdup(lang)};
    return words;
}

Words *words_ref(Words *words) {
    return g_atomic_rc_box_acquire(words);
}

static void clear(void *box) {
    Words *words = box;
    g_free(words->text);
    g_free(words->lang);
    g_clear_pointer(&words->made, recording_unref);
}

void words_unref(Words *words) {
    g_atomic_rc_box_release_full(words, clear);
}

void words_settle(Words *words, Recording *made) {
    words->made = made;
    __atomic_store_n(&words->settled, true, __ATOMIC_RELEASE);
}

bool words_are_settled(const Words *words) {
    return __atomic_load_n(&words->settled, __ATOMIC_ACQUIRE);
}

Recording *words_recording(const Words *words) {
    return words && words_are_settled(words) ? words->made : NULL;
}
