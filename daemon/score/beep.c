// Tunes for beep(1): its arguments alone, or a shell script of `beep` and `sleep` commands.
#include "score/notation.h"

#include "base/text.h"
#include "score/beep_arguments.h"
#include "score/pitch.h"

#include <string.h>

#define SEPARATORS ";&\\\"'" BLANKS

static const double SHORTEST_TONE_MS = 0.001;

// The words of one command. They lie in a copy of the text, at their own offsets.
typedef struct {
    const Reader *reader;
    char *copy;
    GPtrArray *words;
} Command;

static char skip_to_word(Reader *reader) {
    while (reader_skip(reader, SEPARATORS) == '#')
        reader_to_line_end(reader);
    return *reader->at;
}

static bool is_beep(const char *word) {
    return !strcmp(word, "beep") || !strcmp(word, "/usr/bin/beep");
}

static bool recognise(Reader reader) {
    if (g_str_has_prefix(reader.at, "#!/"))
        return true;
    skip_to_word(&reader);
    g_autofree char *word = g_strndup(reader.at, strcspn(reader.at, SEPARATORS));
    return *word == '-' || is_beep(word);
}

static bool locate_word(const Command *command, guint index, Fault *fault) {
    const char *word = command->words->pdata[index];
    const char *start = command->reader->text + (word - command->copy);
    return reader_locate(command->reader, start, start + strlen(word), fault);
}

// In a script, a word that beep cannot take is most likely meant for the shell.
static bool refuse_argument(const Command *command, guint index, Fault *fault) {
    const char *word = command->words->pdata[index];
    const char *before = index ? command->words->pdata[index - 1] : "";
    if (strpbrk(word, "$`") || (g_ascii_isalpha(*word) && strchr(word, '=')))
        fault_invalid(fault, NULL, "shell variables are not read; put each value in its place");
    else if (g_ascii_isalpha(*word) && *before != '-' && strcmp(before, "sleep") != 0)
        fault_invalid(fault, NULL,
                      "not an option of beep, and of a script only beep and sleep commands are "
                      "run; write out its loops, and leave out the rest");
    return locate_word(command, index, fault);
}

static bool add_tone(ScoreBuilder *builder, const BeepTone *tone, Fault *fault) {
    int gaps = tone->gap_after_last ? tone->repeats : MAX(tone->repeats - 1, 0);
    if (tone->hz < PITCH_MIN_HZ || tone->ms < SHORTEST_TONE_MS) {
        score_add_rest(builder, tone->repeats * tone->ms + gaps * tone->gap_ms);
        return score_builder_check(builder, fault);
    }
    for (int i = 0; i < tone->repeats; i++) {
        score_add_tone(builder, tone->hz, tone->ms);
        score_add_rest(builder, i < gaps ? tone->gap_ms : 0);
        if (!score_builder_check(builder, fault))
            return false;
    }
    return true;
}

static bool run_beep(const Command *command, ScoreBuilder *builder, Fault *fault) {
    char **words = (char **)command->words->pdata;
    int first = is_beep(words[0]);
    g_auto(BeepCommand) beep = {0};
    if (!beep_arguments_parse((int)command->words->len - first, words + first, &beep, fault))
        return refuse_argument(command, (guint)(first + fault->position - 1), fault);
    for (guint i = 0; i < beep.tones->len; i++) {
        const BeepTone *tone = &g_array_index(beep.tones, BeepTone, i);
        bool is_tune = !beep.help && !beep.version && tone->input == BEEP_NO_INPUT;
        if (!is_tune)
            fault_invalid(fault, NULL,
                          "this command has -s, -c, -h or -v, which need a terminal; leave it out");
        if (!is_tune || !add_tone(builder, tone, fault))
            return locate_word(command, 0, fault);
    }
    return true;
}

static bool run_sleep(const Command *command, ScoreBuilder *builder, Fault *fault) {
    double seconds;
    if (command->words->len != 2 || !text_to_number(command->words->pdata[1], &seconds) ||
        seconds < 0) {
        fault_invalid(fault, NULL, "sleep takes one number of seconds, as in sleep 0.5");
        return refuse_argument(command, MIN(command->words->len - 1, 2), fault);
    }
    score_add_rest(builder, seconds * 1000);
    return score_builder_check(builder, fault) || locate_word(command, 1, fault);
}

static bool run(const Command *command, ScoreBuilder *builder, Fault *fault) {
    bool sleeps = !strcmp(command->words->pdata[0], "sleep");
    bool ran = (sleeps ? run_sleep : run_beep)(command, builder, fault);
    g_ptr_array_set_size(command->words, 0);
    return ran;
}

static bool parse(Reader *reader, ScoreBuilder *builder, Fault *fault) {
    g_autofree char *copy = g_strdup(reader->text);
    g_autoptr(GPtrArray) words = g_ptr_array_new();
    Command command = {reader, copy, words};
    while (skip_to_word(reader)) {
        char *word = copy + (reader->at - reader->text);
        size_t size = strcspn(reader->at, SEPARATORS);
        word[size] = '\0';
        reader->at += size;
        if (words->len && (is_beep(word) || !strcmp(word, "sleep")) &&
            !run(&command, builder, fault))
            return false;
        g_ptr_array_add(words, word);
    }
    return words->len ? run(&command, builder, fault) : reader_refuse_empty(reader, fault);
}

const Notation NOTATION_BEEP = {"beep arguments", "-f 440 -l 200", recognise, parse};
