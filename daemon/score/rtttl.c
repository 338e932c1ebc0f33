// Nokia's ring tone text: name:d=4,o=6,b=63:notes. Fewer than half of the files that people share
// keep to its grammar, so the marks of a note are taken wherever they can only mean one thing.
#include "score/notation.h"

#include "score/pitch.h"

#include <string.h>

enum { MAX_LENGTH = 256, MAX_OCTAVE = 9, MAX_TEMPO = 9999, MAX_GAP_MS = 20 };

typedef struct {
    double length, octave, tempo;
} Defaults;

typedef struct {
    const char *start, *end; // its token
    double hz, ms;
} Note;

typedef struct {
    int dots, sharps;
} Marks;

static const char *last_colon(const char *start, const char *end) {
    return memrchr(start, ':', (size_t)(end - start));
}

// A name can be anything, so the colons must tell. Other notations have them only in comments and
// between BASIC statements.
static bool recognise(Reader reader) {
    for (const char *colon = strchr(reader.at, ':'); colon; colon = strchr(colon + 1, ':')) {
        Reader after = {reader.text, colon + 1};
        char key = reader_skip(&after, "," BLANKS);
        if (!g_ascii_isalpha(key))
            continue;
        after.at++;
        if (reader_take(&after, "=") && strchr(after.at, ':'))
            return true;
    }
    const char *colon = strchr(reader.at, ':');
    if (!colon || (strchr(reader.at, '"') && strcasestr(reader.at, "play")))
        return false;
    return colon[1] == ':' || reader.at + strcspn(reader.at, ";#\"'") > colon;
}

static bool set_default(Defaults *defaults, char key, double value, Fault *fault) {
    bool whole = value == (int)MIN(value, MAX_TEMPO);
    if (key == 'd' && !(whole && value >= 1 && value <= MAX_LENGTH))
        return fault_invalid(fault, NULL, "the length d must be from 1 to %d", MAX_LENGTH);
    if (key == 'o' && !(whole && value <= MAX_OCTAVE))
        return fault_invalid(fault, NULL, "the octave o must be from 0 to %d", MAX_OCTAVE);
    if (key == 'b' && (value < 1 || value > MAX_TEMPO))
        return fault_invalid(fault, NULL, "the tempo b must be from 1 to %d", MAX_TEMPO);
    *(key == 'd' ? &defaults->length : key == 'o' ? &defaults->octave : &defaults->tempo) = value;
    return true;
}

static bool read_setting(Reader *reader, Defaults *defaults, Fault *fault) {
    const char *name = reader->at;
    char key = g_ascii_tolower(*name);
    reader_skip(reader, G_CSET_a_2_z G_CSET_A_2_Z);
    size_t size = (size_t)(reader->at - name);
    bool known =
        (size == 1 && strchr("dob", key)) || (size == 3 && !g_ascii_strncasecmp(name, "bpm", size));
    bool has_equals = reader_take(reader, "=");
    if (size && has_equals && !known) {
        reader_skip(reader, BLANKS);
        reader->at += strcspn(reader->at, ",;:" BLANKS);
        return true;
    }
    double value;
    if (known && reader_number(reader, &value)) {
        Reader unit = *reader;
        if (reader_take(&unit, "bpm") && !reader_take(&unit, "="))
            *reader = unit;
        return set_default(defaults, key, value, fault);
    }
    if (known && has_equals && strchr(",:", reader_skip(reader, BLANKS)))
        return true;
    return fault_invalid(fault, NULL, "the settings before the notes must be like d=4,o=5,b=120");
}

// Leaves the reader after the colon at `end`.
static bool read_header(Reader *reader, const char *end, Defaults *defaults, Fault *fault) {
    while (reader_skip(reader, ",;" BLANKS) && reader->at < end) {
        const char *start = reader->at;
        if (!read_setting(reader, defaults, fault))
            return reader_locate(reader, start, start + strcspn(start, ",:"), fault);
    }
    reader->at = end + 1;
    return true;
}

// Splits on the last two colons, since a name may hold more. The name or the settings may be
// absent.
static bool find_notes(Reader *reader, const char *end, Defaults *defaults, Fault *fault) {
    const char *start = reader->at, *second = last_colon(start, end);
    if (!second)
        return true;
    const char *first = last_colon(start, second);
    if (!first) {
        reader->at = memchr(start, '=', (size_t)(second - start)) ? start : second;
        return read_header(reader, second, defaults, fault);
    }
    const char *line = memrchr(start, '\n', (size_t)(first - start));
    const char *earlier = line ? last_colon(start, line) : NULL;
    if (earlier && last_colon(start, earlier) && memchr(earlier, ',', (size_t)(line - earlier)))
        return reader_refuse(reader, line + 1, first, fault, "a second tune; send one at a time");
    reader->at = first + 1;
    return read_header(reader, second, defaults, fault);
}

static void read_marks(Reader *reader, Marks *marks) {
    for (char c; (c = reader_skip(reader, BLANKS)) && strchr(".#_", c); reader->at++)
        ++*(c == '.' ? &marks->dots : &marks->sharps);
}

static bool read_note(Reader *reader, const Defaults *defaults, Note *note, Fault *fault) {
    Marks marks = {0};
    int length = reader_digits(reader, BLANKS);
    read_marks(reader, &marks);
    char letter = g_ascii_tolower(*reader->at);
    if (!letter || !strchr("abcdefghp", letter))
        return fault_invalid(fault, NULL, "a note needs a letter from a to g, or p for a rest");
    reader->at++;
    read_marks(reader, &marks);
    int octave = reader_digits(reader, BLANKS);
    read_marks(reader, &marks);
    if (reader->at < note->end || marks.dots > 1 || marks.sharps > 1)
        return fault_invalid(fault, NULL,
                             "a note is [length]letter[#][octave][.], as in 8c#6, with a comma "
                             "before the next");
    if (length == 0 || length > MAX_LENGTH)
        return fault_invalid(fault, NULL, "the length must be from 1 to %d", MAX_LENGTH);
    if (octave > MAX_OCTAVE)
        return fault_invalid(fault, NULL, "the octave must be from 0 to %d", MAX_OCTAVE);

    note->ms = 240000 / defaults->tempo / (length < 0 ? defaults->length : length) *
               (marks.dots ? 1.5 : 1);
    note->hz = PITCH_REST;
    if (letter != 'p') {
        int key = pitch_key(letter == 'h' ? 'b' : letter, octave < 0 ? defaults->octave : octave);
        note->hz = pitch_key_hz(key + marks.sharps);
    }
    return pitch_check(note->hz, fault);
}

static bool add_note(const Reader *reader, ScoreBuilder *builder, Note note, double next_hz,
                     Fault *fault) {
    double gap_ms = note.hz == next_hz ? MIN(note.ms / 8, MAX_GAP_MS) : 0;
    score_add_tone(builder, note.hz, note.ms - gap_ms);
    score_add_rest(builder, gap_ms);
    return score_builder_check(builder, fault) ||
           reader_locate(reader, note.start, note.end, fault);
}

// Leaves out what closes a string that was copied from source code.
static const char *find_end(const char *text) {
    const char *end = text + strlen(text);
    while (end > text && strchr("\"';," BLANKS, end[-1]))
        end--;
    return end;
}

static bool parse(Reader *reader, ScoreBuilder *builder, Fault *fault) {
    Defaults defaults = {.length = 4, .octave = 6, .tempo = 63};
    const char *end = find_end(reader->at);
    if (!find_notes(reader, end, &defaults, fault))
        return false;
    Note held = {end, end, PITCH_REST, 0}; // until the next shows whether it needs a gap
    while (reader_skip(reader, "," BLANKS) && reader->at < end) {
        const char *comma = strchrnul(reader->at, ',');
        Note note = {.start = reader->at, .end = MIN(comma, end)};
        if (!read_note(reader, &defaults, &note, fault))
            return reader_locate(reader, note.start, note.end, fault);
        if (!add_note(reader, builder, held, note.hz, fault))
            return false;
        held = note;
    }
    return held.ms > 0 ? add_note(reader, builder, held, PITCH_REST, fault)
                       : reader_refuse_empty(reader, fault);
}

const Notation NOTATION_RTTTL = {"RTTTL", "name:d=4,o=5,b=120:c,e,g", recognise, parse};
