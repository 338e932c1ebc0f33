#include "score/lookalike.h"

#include "score/builtin.h"

#include <string.h>

// A program's first telling line may come after a page of comments.
enum { SHORT_SIZE = 200, LONG_SIZE = 8000 };

// Whole words, if there are any.
static char *beginning(const char *text, size_t limit) {
    size_t size = strnlen(text, limit);
    while (size && text[size] && !g_ascii_isspace(text[size]))
        size--;
    return g_strstrip(g_strndup(text, size ? size : limit));
}

static bool matches(const char *pattern, const char *text) {
    return g_regex_match_simple(pattern, text, G_REGEX_CASELESS | G_REGEX_RAW, 0);
}

// From 20 to 19,999.
#define HZ "([2-9]\\d|[1-9]\\d{2,3}|1\\d{4})(\\.\\d+)?"

static const char *other_reading(const char *start) {
    static const struct {
        const char *pattern, *advice;
    } READINGS[] = {
        {"^" HZ "( ?hz)?$", "if this is a pitch, send it as hz to /v1/tone, or with its "
                            "milliseconds after it, as in 425/1000"},
        {"^" HZ "(\\s+(0|" HZ "))+$",
         "if these are pitches, give each its milliseconds, as in 262/250,294/250"},
        {"^([a-g][#b]?[0-8](\\s+|$))+$", "if the digits are octaves and not lengths, send "
                                         "notes=[[\"C4\",250],[\"E4\",250]]"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(READINGS); i++)
        if (matches(READINGS[i].pattern, start))
            return READINGS[i].advice;
    return NULL;
}

static const char *foreign_language(const char *text) {
    static const struct {
        const char *pattern, *name;
    } LANGUAGES[] = {
        {"^MThd|\\bnote_on(_c)?\\b", "MIDI"},
        {"\\bNOTE_[a-g]s?\\d\\b|\\b(no)?tone ?\\([^)\\n]*\\) ?;|\\bvoid (setup|loop) ?\\(",
         "an Arduino sketch"},
        {"(?m)^X: ?\\d+ *$|^K: ?[a-g][#b]? ?[a-z]* *$", "ABC notation"},
        {"(?m)^ *(N\\d+ +)?M300\\b", "G-code"},
        {"<score-(part|time)wise", "MusicXML"},
        {"\\\\(relative|version)\\b", "LilyPond"},
    };
    g_autofree char *start = beginning(text, LONG_SIZE);
    for (size_t i = 0; i < G_N_ELEMENTS(LANGUAGES); i++)
        if (matches(LANGUAGES[i].pattern, start))
            return LANGUAGES[i].name;
    return NULL;
}

char *lookalike_notice(const char *text, const char *format) {
    g_autofree char *start = beginning(text, SHORT_SIZE);
    const char *other = other_reading(start);
    return other ? g_strdup_printf("this was read as format=%s; %s", format, other) : NULL;
}

void lookalike_explain(const char *text, Fault *fault) {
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
    g_autofree char *start = beginning(text, SHORT_SIZE);
    if (builtin_description(start)) {
        fault_invalid(fault, NULL, "'%s' is a sound's name; send it as sound=%s", start, start);
        return;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(MISTAKES); i++)
        if (matches(MISTAKES[i].pattern, start)) {
            fault_invalid(fault, NULL, "'%.40s' %s", start, MISTAKES[i].advice);
            return;
        }
    const char *language = foreign_language(text), *other = other_reading(start);
    if (language)
        fault_invalid(fault, NULL,
                      "this looks like %s, which is not read; send its pitches and milliseconds as "
                      "notes=[[440,200],[\"C5\",400]], or convert it to RTTTL",
                      language);
    else if (other)
        fault_prefix(fault, "%s; as a tune: ", other);
    else if (g_regex_match_simple("^[a-z][a-z_-]{2,}\\d*$", start, G_REGEX_RAW, 0))
        fault_prefix(fault, "if this names a stored sound, send sound=%.64s; as a tune: ", start);
    else if ((*start == ';' || *start == '#') && !strchr(text, '\n'))
        fault_prefix(fault, "if this is a file, send it with curl's --data-binary, since -d drops "
                            "its line ends; as one line: ");
}
