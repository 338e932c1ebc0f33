#include "score/notation.h"

#include "base/text.h"
#include "score/builtin.h"

#include <string.h>

#define AS_POINTER(name) &NOTATION_##name,

const char *const NOTATION_NAMES[] = {SOURCE_FORMAT_CHOICES, NULL};
static const Notation *const NOTATIONS[] = {EACH_SOURCE_FORMAT_CHOICE(AS_POINTER)};

// Undoes what web pages and word processors do to quotes and sharps. Positions are kept.
static char *plain_tune(const char *text) {
    static const struct {
        char typeset[4], plain;
    } SIGNS[] = {{"\u201c", '"'},  {"\u201d", '"'},  {"\u201e", '"'},
                 {"\u2018", '\''}, {"\u2019", '\''}, {"\u266f", '#'}};
    char *plain = g_str_is_ascii(text) ? g_strdup(text) : text_plain(text), *out = plain;
    for (const char *in = plain; *in; in++, out++) {
        *out = *in;
        for (size_t i = 0; *out == '\xe2' && i < G_N_ELEMENTS(SIGNS); i++)
            if (!strncmp(in, SIGNS[i].typeset, 3)) {
                *out = SIGNS[i].plain;
                in += 2;
            }
    }
    *out = '\0';
    return plain;
}

static const Notation *recognise(Reader reader, Fault *fault) {
    for (size_t i = 0; i < G_N_ELEMENTS(NOTATIONS); i++)
        if (NOTATIONS[i]->recognise(reader))
            return NOTATIONS[i];
    g_autoptr(GString) known = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(NOTATIONS); i++)
        g_string_append_printf(known, "%s (%s), ", NOTATIONS[i]->title, NOTATIONS[i]->example);
    reader_refuse(&reader, reader.at, reader.at + strcspn(reader.at, BLANKS), fault,
                  "this starts no tune that is known; send %sor name the format", known->str);
    return NULL;
}

static Score *parse(const char *plain, int format, Fault *fault) {
    Reader reader = {plain, plain};
    if (!reader_skip(&reader, BLANKS)) {
        fault_invalid(fault, NULL, "the tune is empty");
        return NULL;
    }
    const Notation *notation =
        format == NOTATION_ANY ? recognise(reader, fault) : NOTATIONS[format];
    if (!notation)
        return NULL;
    g_auto(ScoreBuilder) builder = SCORE_BUILDER_INIT;
    Score *score =
        notation->parse(&reader, &builder, fault) ? score_builder_finish(&builder, fault) : NULL;
    if (!score)
        fault_prefix(fault, "%s: ", notation->title);
    return score;
}

// Text that is no tune may still show what was meant, which says more than where it went wrong.
static void explain_mistake(const char *text, Fault *fault) {
    enum { SEARCHED_SIZE = 200 };
    static const struct {
        const char *pattern, *advice;
    } MISTAKES[] = {
        {"^@?[\\w./~\\\\:-]+\\.(txt|rtttl|rtx|mml|bas|ports|asm|wav|mp3|ogg|flac)$",
         "is a file's name; to send the file, put @ before it, as in curl --data-binary @FILE"},
        {"^(\\d\\d?\\.?(#?[a-g]\\d|-)(\\s+|$)){2}",
         "looks like Nokia Composer's notation, which is not read; write it as RTTTL, with a head, "
         "commas, # after the note, p for a rest and octaves 5 to 7: tune:d=4,o=5,b=120:8e6,4f#5"},
        {"^(?=.*\\d)(\\d{0,2}[a-hp]#?\\.?\\d?\\.?\\s*(,\\s*|$)){2}",
         "looks like RTTTL without its head; put a name and the defaults before the notes, as in "
         "tune:d=4,o=5,b=120:8e6,8d6,f#"},
    };
    g_autofree char *start = g_strstrip(g_strndup(text, SEARCHED_SIZE));
    if (builtin_description(start)) {
        fault_invalid(fault, NULL, "'%s' is a sound's name; send it as sound=%s", start, start);
        return;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(MISTAKES); i++)
        if (g_regex_match_simple(MISTAKES[i].pattern, start, G_REGEX_CASELESS | G_REGEX_RAW, 0)) {
            fault_invalid(fault, NULL, "'%.40s' %s", start, MISTAKES[i].advice);
            return;
        }
    if (g_regex_match_simple("^[a-z][a-z_-]{2,}\\d*$", start, G_REGEX_RAW, 0))
        fault_prefix(fault, "if this names a stored sound, send sound=%.64s; as a tune: ", start);
    else if ((*start == ';' || *start == '#') && !strchr(text, '\n'))
        fault_prefix(fault, "if this is a file, send it with curl's --data-binary, since -d drops "
                            "its line ends; as one line: ");
}

Score *notation_parse(const char *text, int format, Fault *fault) {
    g_autofree char *plain = plain_tune(text);
    Score *score = parse(plain, format, fault);
    if (!score && format == NOTATION_ANY)
        explain_mistake(plain, fault);
    return score;
}
