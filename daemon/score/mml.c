// The music language of BASIC's PLAY statement, bare or as PLAY "..." lines. Octaves are as
// GW-BASIC plays them, not as its manual has them: O2 A is 440 Hz.
#include "score/notation.h"

#include "score/pitch.h"

#include <math.h>
#include <string.h>

enum {
    OCTAVE_SHIFT = 2, // from BASIC's octaves to those of note names
    MAX_OCTAVE = 6,
    MAX_LENGTH = 64,
    KEY_OF_N0 = 35,
    MAX_DOTS = 40, // more than an hour at any tempo
};

typedef struct {
    Reader *reader;
    ScoreBuilder *builder;
    const char *blanks; // a line's end also closes a string
    int octave, length, tempo;
    double sounded; // the share of each note's time
} Player;

static bool starts_statement(Reader reader) {
    reader_digits(&reader, " ");
    return reader_take(&reader, "\"") || reader_take(&reader, "'") || reader_take(&reader, "rem") ||
           reader_take(&reader, "play");
}

static bool recognise(Reader reader) {
    return strchr("abcdefglmnopt<>", g_ascii_tolower(*reader.at)) || starts_statement(reader);
}

// `value` is kept if there is no number and it is optional.
static bool read_value(Player *player, const char *what, int min, int max, bool optional,
                       int *value, Fault *fault) {
    int number = reader_digits(player->reader, player->blanks);
    if (number < 0 && optional)
        return true;
    if (number < min || number > max)
        return fault_invalid(fault, NULL, "the %s must be a number from %d to %d", what, min, max);
    *value = number;
    return true;
}

static bool play(Player *player, double hz, int length, Fault *fault) {
    int dots = 0;
    for (; reader_skip(player->reader, player->blanks) == '.'; player->reader->at++)
        dots = MIN(dots + 1, MAX_DOTS);
    double ms = 240000.0 / player->tempo / length * (dots ? pow(1.5, dots) : 1);
    player->builder->joining = player->sounded == 1 ? JOIN_TIE : JOIN_RESTART;
    score_add_tone(player->builder, hz, ms * player->sounded);
    score_add_rest(player->builder, ms * (1 - player->sounded));
    return score_builder_check(player->builder, fault);
}

static bool play_letter(Player *player, char letter, Fault *fault) {
    double hz = PITCH_REST;
    if (letter != 'p') {
        char sign = reader_skip(player->reader, player->blanks);
        int semitones = sign == '#' || sign == '+' ? 1 : sign == '-' ? -1 : 0;
        player->reader->at += semitones != 0;
        hz = pitch_key_hz(pitch_key(letter, player->octave + OCTAVE_SHIFT) + semitones);
    }
    int length = player->length;
    return read_value(player, "length", 1, MAX_LENGTH, true, &length, fault) &&
           play(player, hz, length, fault);
}

static bool play_number(Player *player, Fault *fault) {
    int number = 0;
    return read_value(player, "note", 0, 84, false, &number, fault) &&
           play(player, number ? pitch_key_hz(KEY_OF_N0 + number) : PITCH_REST, player->length,
                fault);
}

static bool set_mode(Player *player, Fault *fault) {
    char mode = reader_skip(player->reader, player->blanks);
    bool known = mode && strchr("nslfb", mode);
    player->reader->at += g_ascii_isalnum(mode);
    if (!known)
        return fault_invalid(fault, NULL, "the modes are MN, MS, ML, MF and MB");
    if (mode != 'f' && mode != 'b')
        player->sounded = mode == 'n' ? 7 / 8.0 : mode == 's' ? 3 / 4.0 : 1;
    return true;
}

static bool run_command(Player *player, char command, Fault *fault) {
    if (strchr("abcdefgp", command))
        return play_letter(player, command, fault);
    switch (command) {
    case 'n':
        return play_number(player, fault);
    case 'o':
        return read_value(player, "octave", 0, MAX_OCTAVE, false, &player->octave, fault);
    case 'l':
        return read_value(player, "length", 1, MAX_LENGTH, false, &player->length, fault);
    case 't':
        return read_value(player, "tempo", 32, 255, false, &player->tempo, fault);
    case 'm':
        return set_mode(player, fault);
    case '<':
        player->octave = MAX(player->octave - 1, 0);
        return true;
    case '>':
        player->octave = MIN(player->octave + 1, MAX_OCTAVE);
        return true;
    case ';':
        return true;
    case 'x':
        return fault_invalid(fault, NULL, "X plays a BASIC variable; put its text in its place");
    default:
        return fault_invalid(fault, NULL,
                             "not a command; use the notes A to G, or N, P, O, <, >, L, T or M");
    }
}

// Runs commands up to one of `stops`, or the end.
static bool run_commands(Player *player, const char *stops, Fault *fault) {
    Reader *reader = player->reader;
    for (char command; !strchr(stops, command = reader_skip(reader, player->blanks));) {
        const char *start = reader->at++;
        if (!run_command(player, command, fault))
            return reader_locate(reader, start, reader->at, fault);
    }
    return true;
}

// Lines of BASIC: numbers, comments, and PLAY with strings that may be joined by "+".
static bool run_statements(Player *player, Fault *fault) {
    Reader *reader = player->reader;
    player->blanks = " \t";
    while (reader_skip(reader, ":;+()" G_CSET_DIGITS BLANKS)) {
        if (reader_take(reader, "'") || reader_take(reader, "rem")) {
            reader_to_line_end(reader);
        } else if (reader_take(reader, "\"")) {
            if (!run_commands(player, "\"\r\n", fault))
                return false;
            reader->at += *reader->at == '"';
        } else if (!reader_take(reader, "play")) {
            return reader_refuse(
                reader, reader->at, reader->at + strcspn(reader->at, ":" BLANKS), fault,
                "of BASIC, only PLAY \"...\" with its notes in quotes can be read");
        }
    }
    return true;
}

static bool parse(Reader *reader, ScoreBuilder *builder, Fault *fault) {
    Player player = {reader,       builder,           BLANKS, .octave = 4, .length = 4,
                     .tempo = 120, .sounded = 7 / 8.0};
    if (!(starts_statement(*reader) ? run_statements(&player, fault)
                                    : run_commands(&player, "", fault)))
        return false;
    return builder->now_ps > 0 || reader_refuse_empty(reader, fault);
}

const Notation NOTATION_MML = {"BASIC PLAY", "T120 O2 C E G", recognise, parse};
