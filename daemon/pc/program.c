#include "pc/program.h"

#include "base/text.h"
#include "base/units.h"

#include <math.h>
#include <string.h>

#define DIGITS "0123456789"
#define BEYOND_ANY_LIMIT (UINT64_C(1) << 60) // stands in for larger numbers
#define DATA_BINARY "send a file with curl's --data-binary: -d drops its line ends"

// An `int` with all six byte registers has 14 words. The list ends with NULL.
enum { MAX_WORDS = 14, MAX_WORD_BYTES = 40 };
typedef const char *const *Words;

typedef struct {
    guint start;    // the index of its `repeat`
    int64_t before; // the statements executed in the enclosing block up to and with it
} OpenLoop;

typedef struct {
    Program *program;
    GArray *loops;
    int64_t executed; // in one pass of the innermost open block
    bool has_assembly;
    PitPorts pit;
    GHashTable *names; // from EQU
} Parser;

// b6, 0b6h, 0xb6, &hb6 or 10110110b.
static bool parse_hex(const char *word, const char *what, unsigned highest, unsigned *value,
                      Fault *fault) {
    const char *digits = word;
    size_t length = strlen(word);
    unsigned base = 16;
    if ((length == 9 || length == 17) && strspn(word, "01") == length - 1 &&
        word[length - 1] == 'b') {
        base = 2;
        length--;
    } else if ((word[0] == '0' && word[1] == 'x') || (word[0] == '&' && word[1] == 'h')) {
        digits += 2;
        length -= 2;
    } else if (word[length - 1] == 'h') {
        length--;
    }
    unsigned number = 0;
    size_t used = 0;
    for (; used < length && g_ascii_isxdigit(digits[used]) && number <= highest; used++)
        number = number * base + g_ascii_xdigit_value(digits[used]);
    if (!length || used < length || number > highest)
        return fault_invalid(fault, NULL,
                             "'%s' is not a %s; write 0 to %x in hex (b6, 0B6h or 0xb6), or eight "
                             "binary digits and b",
                             word, what, highest);
    *value = number;
    return true;
}

static bool parse_byte(const char *word, uint8_t *byte, Fault *fault) {
    unsigned value = 0;
    if (!parse_hex(word, "byte", 0xff, &value, fault))
        return false;
    *byte = value;
    return true;
}

static bool refuse_port(PitPorts pit, Fault *fault) {
    return fault_invalid(fault, NULL,
                         "use %x, %x, %x, %x, 61, 62, 70 or 71, which assembly writes like 43h; "
                         "for an 8254 at other ports, first give its lowest, as in 'base 310'",
                         pit.first, pit.first + pit.step, pit.first + 2 * pit.step,
                         pit.first + 3 * pit.step);
}

static bool map_port(PitPorts pit, unsigned named, uint8_t *port) {
    for (unsigned index = 0; index <= PIT_COUNTERS; index++)
        if (named == pit.first + index * pit.step) {
            *port = PORT_PIT_COUNTER0 + index;
            return true;
        }
    *port = named;
    return named > PORT_PIT_CONTROL && board_has_port((int)named);
}

bool program_find_port(PitPorts pit, unsigned named, bool writes, uint8_t *port, Fault *fault) {
    if (!map_port(pit, named, port))
        return refuse_port(pit, fault) ||
               fault_prefix(fault, "there is no port %xh (%u in decimal); ", named, named);
    return !writes || *port != PORT_62 ||
           fault_invalid(fault, NULL, "port 62 can only be read; write to port 61");
}

static bool parse_port(const char *word, Statement *statement, Fault *fault) {
    unsigned named = 0;
    if (!parse_hex(word, "port", 0xffff, &named, fault) ||
        !map_port(statement->pit, named, &statement->target))
        return refuse_port(statement->pit, fault) ||
               fault_prefix(fault, "there is no port '%s'; ", word);
    return program_find_port(statement->pit, named, statement->op == OP_OUT, &statement->target,
                             fault);
}

static bool parse_count(const char *word, int64_t *count) {
    if (word[strspn(word, DIGITS)])
        return false;
    uint64_t number = g_ascii_strtoull(word, NULL, 10);
    *count = (int64_t)MIN(number, BEYOND_ANY_LIMIT);
    return true;
}

// A port written as &H43 is BASIC's, whose plain numbers are decimal.
static bool parse_out(Words words, Statement *statement, Fault *fault) {
    if (!parse_port(words[0], statement, fault))
        return false;
    int64_t decimal;
    if (*words[0] != '&' || !parse_count(words[1], &decimal))
        return parse_byte(words[1], &statement->value, fault);
    statement->value = (uint8_t)decimal;
    return decimal <= UINT8_MAX ||
           fault_invalid(fault, NULL, "'%s' is not a byte; write 0 to 255", words[1]);
}

static bool parse_in(Words words, Statement *statement, Fault *fault) {
    return parse_port(words[0], statement, fault);
}

static const struct Unit {
    const char *names[6];
    Op op;
    int64_t scale;
} units[] = {
    {{"ms", "msec", "millisecond", "milliseconds"}, OP_WAIT_NS, NS_PER_MS},
    {{"s", "sec", "secs", "second", "seconds"}, OP_WAIT_NS, NS_PER_S},
    {{"tick", "ticks"}, OP_WAIT_CLOCKS, CLOCKS_PER_TICK},
    {{"us", "µs", "μs", "microsecond", "microseconds"}, OP_WAIT_NS, NS_PER_US},
    {{"m", "min", "mins", "minute", "minutes"}, OP_WAIT_NS, NS_PER_MINUTE},
    {{"h", "hr", "hour", "hours"}, OP_WAIT_NS, NS_PER_HOUR},
    {{"d", "day", "days"}, OP_WAIT_NS, NS_PER_DAY},
    {{"clock", "clocks", "pulse", "pulses"}, OP_WAIT_CLOCKS, 1},
};

// Reads a unit's name, and the blank on either side of it.
static const struct Unit *read_unit(const char **text) {
    const char *name = *text + (**text == ' ');
    size_t length = strcspn(name, DIGITS " ");
    *text = name + length + (name[length] == ' ');
    for (size_t i = 0; length && i < G_N_ELEMENTS(units); i++)
        for (const char *const *known = units[i].names; *known; known++)
            if (**known == *name && !strncmp(*known, name, length) && !(*known)[length])
                return &units[i];
    return NULL;
}

// 30ms, 1.5 s, 5ticks, 1h30m. Not duration_parse: that knows no ticks, and is too slow for a
// megabyte of waits.
static bool read_wait(const char *text, Statement *statement) {
    double total = 0;
    for (const struct Unit *unit, *previous = NULL; *text; previous = unit) {
        char *end;
        double amount = g_ascii_strtod(text, &end);
        if (end == text || end != text + strspn(text, DIGITS "."))
            return false;
        text = end;
        unit = read_unit(&text);
        if (!unit || (previous && (unit->op != previous->op || unit->scale >= previous->scale)) ||
            (unit->op == OP_WAIT_CLOCKS && amount != floor(amount)))
            return false;
        statement->op = unit->op;
        total += amount * (double)unit->scale;
    }
    statement->length = llround(MIN(total, (double)BEYOND_ANY_LIMIT));
    return true;
}

static bool parse_wait(Words words, Statement *statement, Fault *fault) {
    if (!words[1] && parse_count(words[0], &statement->length))
        return true;
    g_autofree char *text = g_strjoinv(" ", (char **)words);
    return read_wait(text, statement) ||
           fault_invalid(fault, NULL,
                         "cannot wait '%s'; give whole clocks or ticks in decimal (17, 5ticks), or "
                         "a time (977us, 30ms, 2s, 1h30m)",
                         text);
}

static bool parse_until_int(const char *word, Statement *statement, Fault *fault) {
    static const uint8_t vectors[INTERRUPT_COUNT] = {0x08, 0x1c, 0x4a, 0x70};
    uint8_t vector = 0;
    const uint8_t *found =
        parse_byte(word, &vector, fault) ? memchr(vectors, vector, sizeof vectors) : NULL;
    if (!found)
        return fault_invalid(fault, NULL, "the board raises no int %s; use 08, 1c, 4a or 70", word);
    statement->op = OP_UNTIL_INT;
    statement->target = found - vectors;
    return true;
}

static bool parse_until(Words words, Statement *statement, Fault *fault) {
    guint count = g_strv_length((char **)words);
    if (count == 1 && g_str_equal(words[0], "flag")) {
        statement->op = OP_UNTIL_FLAG;
        return true;
    }
    if (count == 2 && g_str_equal(words[0], "int"))
        return parse_until_int(words[1], statement, fault);
    if (count != 3)
        return fault_invalid(fault, NULL,
                             "write 'until PORT MASK VALUE', 'until int NUMBER' or 'until flag'");
    if (!parse_port(words[0], statement, fault) || !parse_byte(words[1], &statement->mask, fault) ||
        !parse_byte(words[2], &statement->value, fault))
        return false;
    if (statement->value & ~statement->mask)
        return fault_invalid(fault, NULL,
                             "this can never finish: the value %02x has bits outside the mask %02x",
                             statement->value, statement->mask);
    return true;
}

// `given` has a bit for each byte of AX, CX and DX that is set already.
static bool parse_register(Words words, Registers *registers, unsigned *given, Fault *fault) {
    const char *name = words[0];
    if (!text_has_word("ax cx dx ah al ch cl dh dl", name))
        return fault_invalid(
            fault, NULL, "'%s' is not a register; set ax, cx, dx or their halves, as in ax=0600",
            name);
    if (!words[1])
        return fault_invalid(fault, NULL, "%s has no value; write it as in %s=00", name, name);
    int index = name[0] == 'a' ? 0 : name[0] == 'c' ? 1 : 2;
    bool whole = name[1] == 'x', high = name[1] == 'h';
    unsigned bytes = (whole ? 3U : 1U << high) << 2 * index, value = 0;
    if (*given & bytes)
        return fault_invalid(fault, NULL, "%s is set twice; give each register once", name);
    *given |= bytes;
    if (!parse_hex(words[1], whole ? "word" : "byte", whole ? 0xffff : 0xff, &value, fault))
        return false;
    uint16_t *targets[] = {&registers->ax, &registers->cx, &registers->dx};
    *targets[index] |= value << (high ? 8 : 0);
    return true;
}

static bool parse_int(Words words, Statement *statement, Fault *fault) {
    uint8_t vector = 0;
    if (!parse_byte(words[0], &vector, fault) ||
        (vector != INT_TIME && vector != INT_SYSTEM && vector != INT_DOS))
        return fault_invalid(fault, NULL, "int %s cannot be called; use 1a, 15 or 21", words[0]);
    statement->target = vector;
    unsigned given = 0;
    for (words++; *words; words += 2)
        if (!parse_register(words, &statement->registers, &given, fault))
            return false;
    return true;
}

static bool parse_repeat(Words words, Statement *statement, Fault *fault) {
    int64_t count;
    if (!parse_count(words[0], &count))
        return fault_invalid(fault, NULL, "'%s' is not a count; write it in decimal, as in 30",
                             words[0]);
    statement->loop.count = (int)MIN(count, PROGRAM_MAX_STATEMENTS);
    return true;
}

static bool parse_gate(Words words, Statement *statement, Fault *fault) {
    if (!text_has_word("0 1", words[0]))
        return fault_invalid(fault, NULL, "only gates 0 and 1 are free; GATE2 is bit 0 of port 61");
    if (!text_has_word("0 1", words[1]))
        return fault_invalid(fault, NULL, "a gate's level is 0 or 1, not '%s'", words[1]);
    statement->target = words[0][0] - '0';
    statement->value = words[1][0] - '0';
    return true;
}

static bool parse_wire(Words words, Statement *statement, Fault *fault) {
    if (!text_has_word("0 1 2", words[0]))
        return fault_invalid(fault, NULL, "there is no counter '%s'; use 0, 1 or 2", words[0]);
    if (!text_has_word("out0 out1 out2 clk", words[1]))
        return fault_invalid(fault, NULL, "'%s' is not a clock; use out0, out1, out2 or clk",
                             words[1]);
    statement->target = words[0][0] - '0';
    statement->source = words[1][0] == 'c' ? BOARD_CRYSTAL : words[1][3] - '0';
    return true;
}

static bool parse_base(Words words, Statement *statement, Fault *fault) {
    unsigned first = 0, step = 1;
    if (words[1] && !text_has_word("1 2 4", words[1]))
        return fault_invalid(fault, NULL, "the ports are 1, 2 or 4 apart, not '%s'", words[1]);
    if (words[1])
        step = words[1][0] - '0';
    if (!parse_hex(words[0], "port", 0xffff - 3 * step, &first, fault))
        return false;
    statement->pit = (PitPorts){first, step};
    return true;
}

static const struct Keyword {
    const char *name, *example;
    int fewest, most; // words after the name
    Op op;            // unless `parse` picks another
    bool (*parse)(Words words, Statement *statement, Fault *fault);
} keywords[] = {
    {"out", "out 43 b6", 2, 2, OP_OUT, parse_out},
    {"in", "in 42", 1, 1, OP_IN, parse_in},
    {"wait", "wait 30ms", 1, MAX_WORDS - 1, OP_WAIT_CLOCKS, parse_wait},
    {"until", "until 62 20 20", 1, 3, OP_UNTIL_PORT, parse_until},
    {"int", "int 1a ax=0600 cx=1503", 1, MAX_WORDS - 1, OP_INT, parse_int},
    {"repeat", "repeat 30", 1, 1, OP_REPEAT, parse_repeat},
    {"end", "end", 0, 0, OP_END, NULL},
    {"gate", "gate 1 0", 2, 2, OP_GATE, parse_gate},
    {"wire", "wire 1 out0", 2, 2, OP_WIRE, parse_wire},
    {"base", "base 310", 1, 2, OP_BASE, parse_base},
};

static const struct Keyword *find_keyword(const char *word, size_t length) {
    for (size_t i = 0; i < G_N_ELEMENTS(keywords); i++)
        if (keywords[i].name[0] == (word[0] | 0x20) &&
            !g_ascii_strncasecmp(keywords[i].name, word, length) && !keywords[i].name[length])
            return &keywords[i];
    return NULL;
}

// What textbooks have that a program cannot, and what to write in its place.
static void advise_on_foreign(Words words, Fault *fault) {
    static const struct {
        const char *words, *advice;
    } FOREIGN[] = {
        {"outb outp outportb outport",
         "write C's outb(0xb6, 0x43) or outp(0x43, 0xb6) as 'out 43 b6', port first"},
        {"inb inp inportb inport", "read a port with 'in 61'; to change its bits, write 'in "
                                   "al,61h', 'or al,3' and 'out 61h,al'"},
        {"loop jmp jz jnz je jne cmp test for next while goto delay sleep usleep call",
         "there are no jumps or calls; use 'wait 500ms', 'repeat 30' ... 'end', or 'until 61 20 "
         "20'"},
    };
    for (; *words; words++) {
        g_autofree char *name = g_strndup(*words, strcspn(*words, "("));
        for (size_t i = 0; i < G_N_ELEMENTS(FOREIGN); i++)
            if (text_has_word(FOREIGN[i].words, name)) {
                fault_invalid(fault, NULL, "'%.40s' cannot be run; %s", name, FOREIGN[i].advice);
                return;
            }
    }
}

static bool refuse_keyword(const char *word, Fault *fault) {
    const char *names[G_N_ELEMENTS(keywords) + 1] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(keywords); i++)
        names[i] = keywords[i].name;
    g_autofree char *hint = text_suggest(word, names);
    return fault_invalid(fault, NULL, "'%s' is not a statement%s", word, hint);
}

// A pass through an empty loop counts as one statement, so that every pass costs something.
static bool close_loop(Parser *parser, Statement *end, int *blamed_line, Fault *fault) {
    GArray *statements = parser->program->statements;
    if (!parser->loops->len)
        return fault_invalid(fault, NULL, "this 'end' closes no 'repeat'");
    OpenLoop loop = g_array_index(parser->loops, OpenLoop, parser->loops->len - 1);
    g_array_set_size(parser->loops, parser->loops->len - 1);
    Statement *repeat = &g_array_index(statements, Statement, loop.start);
    repeat->loop.partner = (int)statements->len;
    end->loop.partner = (int)loop.start;
    parser->executed = loop.before + repeat->loop.count * MAX(parser->executed, 1);
    *blamed_line = repeat->line;
    return true;
}

static bool append(Parser *parser, Statement statement, Fault *fault) {
    Program *program = parser->program;
    int blamed_line = statement.line;
    if (statement.op != OP_END)
        parser->executed++;
    else if (!close_loop(parser, &statement, &blamed_line, fault))
        return program_blame_line(fault, statement.line);
    if (parser->executed > PROGRAM_MAX_STATEMENTS) {
        fault_invalid(fault, NULL, "the program passes the limit of 1,000,000 executed statements");
        return program_blame_line(fault, blamed_line);
    }
    if (statement.op == OP_REPEAT) {
        OpenLoop loop = {program->statements->len, parser->executed};
        g_array_append_val(parser->loops, loop);
        program->depth = MAX(program->depth, (int)parser->loops->len);
        parser->executed = 0;
    }
    g_array_append_val(program->statements, statement);
    return true;
}

static bool is_separator(char c) {
    return c != '\n' && (g_ascii_isspace(c) || c == ',' || c == '=');
}

static bool ends_statement(char c) {
    return c == '\n' || c == ';' || c == '#' || c == '\0';
}

// Cuts the next line into lower-case words in place, and moves `*text` past it, to NULL after the
// last. Past MAX_WORDS it keeps one more word, to be refused.
static int split_line(char **text, const char **words) {
    int count = 0;
    char *at = *text;
    for (bool in_word = false; !ends_statement(*at); at++) {
        if (!in_word && !is_separator(*at) && count <= MAX_WORDS)
            words[count++] = at;
        in_word = !is_separator(*at);
        *at = in_word ? g_ascii_tolower(*at) : '\0';
    }
    char *line_end = strchr(at, '\n');
    *text = line_end ? line_end + 1 : NULL;
    *at = '\0';
    words[count] = NULL;
    return count;
}

static bool parse_statement(const Parser *parser, Words words, int count, Statement *statement,
                            Fault *fault) {
    for (int i = 0; i < count; i++)
        if (strlen(words[i]) > MAX_WORD_BYTES)
            return fault_invalid(fault, NULL, "word %d is too long; a comment starts with ';'",
                                 i + 1);
    if (assembly_recognise(words)) {
        if (count >= MAX_WORDS)
            return fault_invalid(fault, NULL, "'%s' has too many operands", words[0]);
        statement->op = OP_ASSEMBLY;
        return assembly_parse(words, parser->names, &statement->instruction, fault);
    }
    const struct Keyword *keyword = find_keyword(words[0], strlen(words[0]));
    if (!keyword)
        return refuse_keyword(words[0], fault);
    if (count - 1 < keyword->fewest || count - 1 > keyword->most)
        return fault_invalid(
            fault, NULL, "'%s' has too %s operands; write one statement a line, as in '%s'",
            keyword->name, count - 1 < keyword->fewest ? "few" : "many", keyword->example);
    statement->op = keyword->op;
    return !keyword->parse || keyword->parse(words + 1, statement, fault);
}

static bool parse_lines(Parser *parser, char *text, Fault *fault) {
    for (int number = 1; text; number++) {
        const char *words[MAX_WORDS + 2];
        int count = split_line(&text, words);
        if (!count)
            continue;
        if (count > 1 && count <= MAX_WORDS && g_str_equal(words[1], "equ")) {
            if (!assembly_define(words, parser->names, fault))
                return program_blame_line(fault, number);
            continue;
        }
        Statement statement = {.line = number, .pit = parser->pit};
        // BASIC's line number.
        int skipped = count > 1 && !words[0][strspn(words[0], DIGITS)];
        if (!parse_statement(parser, words + skipped, count - skipped, &statement, fault)) {
            advise_on_foreign(words, fault);
            return program_blame_line(fault, number);
        }
        parser->has_assembly |= statement.op == OP_ASSEMBLY;
        if (statement.op == OP_INT && count - skipped == 2 && parser->has_assembly)
            statement.op = OP_ASSEMBLY_INT;
        parser->pit = statement.pit;
        if (statement.op != OP_BASE && !append(parser, statement, fault))
            return false;
    }
    GArray *statements = parser->program->statements;
    if (parser->loops->len) {
        guint start = g_array_index(parser->loops, OpenLoop, parser->loops->len - 1).start;
        fault_invalid(fault, NULL, "this 'repeat' has no 'end'");
        return program_blame_line(fault, g_array_index(statements, Statement, start).line);
    }
    if (!statements->len)
        return fault_invalid(fault, NULL,
                             "the program has no statement; write one a line, as in 'out 43 b6', "
                             "and " DATA_BINARY);
    return true;
}

// A lone line that holds a second statement, even in its comment, has lost its line ends.
static bool runs_together(const char *text) {
    enum { SEARCHED_SIZE = 2000 };
    if (strchr(text, '\n'))
        return false;
    text += strspn(text, " \t" DIGITS);
    g_autofree char *start = g_ascii_strdown(text, (gssize)strnlen(text, SEARCHED_SIZE));
    return g_regex_match_simple(
        ".((out|(?<!m)in|until)\\s+(&h|0x)?[467]\\d|(wait|repeat)\\s+\\d|(mov|in)\\s+[a-d][lhx],)",
        start, G_REGEX_RAW, 0);
}

Program *program_parse(const char *text, Fault *fault) {
    if (runs_together(text)) {
        fault_invalid(fault, NULL,
                      "there are too many statements on it; write one a line, and " DATA_BINARY);
        program_blame_line(fault, 1);
        return NULL;
    }
    Program *program = g_new0(Program, 1);
    program->statements = g_array_new(false, false, sizeof(Statement));
    g_autoptr(GArray) loops = g_array_new(false, false, sizeof(OpenLoop));
    g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
    g_autofree char *plain = text_plain(text);
    Parser parser = {program, .loops = loops, .pit = {PORT_PIT_COUNTER0, 1}, .names = names};
    if (parse_lines(&parser, plain, fault))
        return program;
    program_free(program);
    return NULL;
}

void program_free(Program *program) {
    g_array_unref(program->statements);
    g_free(program);
}

bool program_recognise(const char *text) {
    while (*(text += strspn(text, " \t\r\n")) == ';' || *text == '#')
        text += strcspn(text, "\n");
    text += strspn(text, DIGITS " \t");
    size_t length = strcspn(text, " \t");
    bool is_borrowed = g_regex_match_simple("(mov|nop|xchg|\\w+[ \\t]+equ)\\s|out[bp]", text,
                                            G_REGEX_CASELESS | G_REGEX_RAW | G_REGEX_ANCHORED, 0);
    // An RTTTL tune may be named "Out of time", but then a colon follows on the line.
    return (is_borrowed || find_keyword(text, length)) && text[strcspn(text, ":;#\n")] != ':';
}

bool program_blame_line(Fault *fault, int line) {
    fault->line = line;
    return fault_prefix(fault, "line %d: ", line);
}
