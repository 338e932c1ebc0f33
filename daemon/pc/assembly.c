#include "pc/assembly.h"

#include <string.h>

static const struct {
    const char *name;
    int operands;
} MNEMONICS[] = {
    [ASM_MOV] = {"mov", 2},   [ASM_AND] = {"and", 2}, [ASM_OR] = {"or", 2},
    [ASM_XOR] = {"xor", 2},   [ASM_ADD] = {"add", 2}, [ASM_SUB] = {"sub", 2},
    [ASM_XCHG] = {"xchg", 2}, [ASM_IN] = {"in", 2},   [ASM_OUT] = {"out", 2},
    [ASM_INC] = {"inc", 1},   [ASM_DEC] = {"dec", 1}, [ASM_MUL] = {"mul", 1},
    [ASM_DIV] = {"div", 1},   [ASM_NOP] = {"nop", 0},
};

static int find_mnemonic(const char *word) {
    for (int i = 0; i < (int)G_N_ELEMENTS(MNEMONICS); i++)
        if (*word == *MNEMONICS[i].name && g_str_equal(word, MNEMONICS[i].name))
            return i;
    return -1;
}

// Gives an OPERAND_NUMBER if the word names no register.
static Operand find_register(const char *word) {
    static const char NAMES[][CPU_REGISTERS][3] = {
        [OPERAND_LOW] = {"al", "bl", "cl", "dl"},
        [OPERAND_HIGH] = {"ah", "bh", "ch", "dh"},
        [OPERAND_WORD] = {"ax", "bx", "cx", "dx", "si", "di", "bp"},
    };
    for (int kind = OPERAND_LOW; kind <= OPERAND_WORD && strlen(word) == 2; kind++)
        for (int index = 0; index < CPU_REGISTERS; index++)
            if (!memcmp(word, NAMES[kind][index], 2))
                return (Operand){(uint16_t)index, (uint8_t)kind};
    return (Operand){.kind = OPERAND_NUMBER};
}

static bool is_register(const char *word) {
    return find_register(word).kind != OPERAND_NUMBER;
}

bool assembly_recognise(const char *const *words) {
    int mnemonic = find_mnemonic(words[0]);
    if (mnemonic != ASM_IN && mnemonic != ASM_OUT)
        return mnemonic >= 0;
    return words[1] && words[2] && is_register(words[mnemonic == ASM_IN ? 1 : 2]);
}

// 182, 0b6h, 0xb6 or 10110110b. DEBUG's 0533 is refused: it is hex there, and decimal elsewhere.
static bool parse_number(const char *word, uint16_t *value) {
    size_t length = strlen(word);
    bool prefixed = g_str_has_prefix(word, "0x");
    unsigned base = prefixed || word[length - 1] == 'h' ? 16 : word[length - 1] == 'b' ? 2 : 10;
    const char *at = prefixed ? word + 2 : word, *end = word + length - (base != 10 && !prefixed);
    if (at == end || (base == 10 && *word == '0' && length > 2))
        return false;
    unsigned number = 0;
    for (; at < end; at++) {
        unsigned digit = (unsigned)g_ascii_xdigit_value(*at);
        if (digit >= base || (number = number * base + digit) > UINT16_MAX)
            return false;
    }
    *value = (uint16_t)number;
    return true;
}

static bool parse_term(const char *word, GHashTable *names, uint16_t *value, Fault *fault) {
    void *named;
    if (g_hash_table_lookup_extended(names, word, NULL, &named)) {
        *value = (uint16_t)GPOINTER_TO_UINT(named);
        return true;
    }
    return (*word && !is_register(word) && parse_number(word, value)) ||
           fault_invalid(fault, NULL,
                         "'%s' is not a register (ax to dx, or a half), a 16-bit number or a name "
                         "from an earlier EQU; assembly writes 182 in decimal, and 0b6h or "
                         "10110110b otherwise",
                         word);
}

static bool parse_constant(const char *text, GHashTable *names, uint16_t *value, Fault *fault) {
    int sum = 0;
    for (const char *at = text, *sign = "+"; *sign; at = sign + 1) {
        g_autofree char *word = g_strndup(at, strcspn(at, "+-"));
        uint16_t term = 0;
        if (!parse_term(*word ? word : text, names, &term, fault))
            return false;
        sum += *sign == '+' ? term : -term;
        sign = at + strlen(word);
    }
    *value = (uint16_t)sum;
    return sum == *value || fault_invalid(fault, NULL, "'%s' does not fit 16 bits", text);
}

static bool parse_operand(const char *text, GHashTable *names, Operand *operand, Fault *fault) {
    *operand = find_register(text);
    return operand->kind != OPERAND_NUMBER || parse_constant(text, names, &operand->value, fault);
}

// Puts together the words of each sum, such as "port + 3".
static char **join_operands(const char *const *words) {
    g_autoptr(GString) text = g_string_new(NULL);
    for (; *words; words++) {
        if (text->len && !strchr("+-", **words) && !strchr("+-", text->str[text->len - 1]))
            g_string_append_c(text, ' ');
        g_string_append(text, *words);
    }
    return g_strsplit(text->str, " ", -1);
}

bool assembly_define(const char *const *words, GHashTable *names, Fault *fault) {
    g_auto(GStrv) operands = join_operands(words + 2);
    if (g_strv_length(operands) != 1 || g_ascii_isdigit(*words[0]) || strpbrk(words[0], "+-") ||
        is_register(words[0]))
        return fault_invalid(fault, NULL,
                             "EQU gives a name of your own to a number or a sum, as in 'control "
                             "equ 310h+3'");
    if (g_hash_table_contains(names, words[0]))
        return fault_invalid(fault, NULL, "'%s' already has a value; define it once", words[0]);
    uint16_t value = 0;
    return parse_constant(operands[0], names, &value, fault) &&
           g_hash_table_insert(names, (void *)words[0], GUINT_TO_POINTER(value));
}

static bool check_transfer(Operand data, Operand port, Fault *fault) {
    return (data.kind == OPERAND_LOW && data.value == CPU_AX &&
            (port.kind == OPERAND_NUMBER || (port.kind == OPERAND_WORD && port.value == CPU_DX))) ||
           fault_invalid(fault, NULL,
                         "a byte passes through al, and the port is a number or dx, as in 'in "
                         "al,61h' or 'out dx,al'");
}

static bool check_sizes(Operand to, Operand from, char *const *operands, Fault *fault) {
    bool is_wide = to.kind == OPERAND_WORD;
    bool fits = from.kind == OPERAND_NUMBER ? is_wide || from.value <= UINT8_MAX
                                            : is_wide == (from.kind == OPERAND_WORD);
    return fits || fault_invalid(fault, NULL, "'%s' does not fit %s, which has %d bits",
                                 operands[1], operands[0], is_wide ? 16 : 8);
}

static bool check_operands(Instruction read, char *const *operands, Fault *fault) {
    const char *name = MNEMONICS[read.mnemonic].name;
    int count = MNEMONICS[read.mnemonic].operands;
    if (read.mnemonic == ASM_IN)
        return check_transfer(read.to, read.from, fault);
    if (read.mnemonic == ASM_OUT)
        return check_transfer(read.from, read.to, fault);
    Operand last = count == 1 ? read.to : read.from;
    if ((count == 1 || read.mnemonic == ASM_XCHG) && last.kind == OPERAND_NUMBER)
        return fault_invalid(fault, NULL, "'%s' works on registers; mov the number into one first",
                             name);
    if (count == 2 && read.to.kind == OPERAND_NUMBER)
        return fault_invalid(fault, NULL, "the register comes first, as in '%s al,3'", name);
    return count < 2 || check_sizes(read.to, read.from, operands, fault);
}

bool assembly_parse(const char *const *words, GHashTable *names, Instruction *instruction,
                    Fault *fault) {
    static const char *const COUNTS[] = {"no operand", "one operand", "two operands"};
    Instruction read = {.mnemonic = (uint8_t)find_mnemonic(words[0])};
    int count = MNEMONICS[read.mnemonic].operands;
    g_auto(GStrv) operands = join_operands(words + 1);
    if ((int)g_strv_length(operands) != count)
        return fault_invalid(fault, NULL,
                             "'%s' takes %s and no expression but a sum; write one instruction a "
                             "line, as in 'mov al,0b6h'",
                             words[0], COUNTS[count]);
    for (int i = 0; i < count; i++)
        if (!parse_operand(operands[i], names, i ? &read.from : &read.to, fault))
            return false;
    if (!check_operands(read, operands, fault))
        return false;
    *instruction = read;
    return true;
}

static unsigned shift_of(Operand operand) {
    return operand.kind == OPERAND_HIGH ? 8 : 0;
}

static unsigned mask_of(Operand operand) {
    return (operand.kind == OPERAND_WORD ? 0xffffU : 0xffU) << shift_of(operand);
}

unsigned cpu_read(const Cpu *cpu, Operand operand) {
    return operand.kind == OPERAND_NUMBER
               ? operand.value
               : (cpu->words[operand.value] & mask_of(operand)) >> shift_of(operand);
}

void cpu_write(Cpu *cpu, Operand target, unsigned value) {
    uint16_t *word = &cpu->words[target.value];
    *word = (uint16_t)((*word & ~mask_of(target)) | (value << shift_of(target) & mask_of(target)));
}

// By a byte, mul and div work on AH:AL; by a word, on DX:AX.
static bool multiply_or_divide(Cpu *cpu, Instruction instruction, Fault *fault) {
    bool is_wide = instruction.to.kind == OPERAND_WORD;
    Operand low = {CPU_AX, is_wide ? OPERAND_WORD : OPERAND_LOW};
    Operand high = is_wide ? (Operand){CPU_DX, OPERAND_WORD} : (Operand){CPU_AX, OPERAND_HIGH};
    unsigned bits = is_wide ? 16 : 8, by = cpu_read(cpu, instruction.to);
    if (instruction.mnemonic == ASM_MUL) {
        unsigned product = cpu_read(cpu, low) * by;
        cpu_write(cpu, low, product);
        cpu_write(cpu, high, product >> bits);
        return true;
    }
    unsigned dividend = cpu_read(cpu, high) << bits | cpu_read(cpu, low);
    if (!by || dividend / by >> bits)
        return fault_invalid(fault, NULL, "divide error: %u / %u does not fit %s", dividend, by,
                             is_wide ? "ax" : "al");
    cpu_write(cpu, low, dividend / by);
    cpu_write(cpu, high, dividend % by);
    return true;
}

bool cpu_compute(Cpu *cpu, Instruction instruction, Fault *fault) {
    if (instruction.mnemonic == ASM_NOP)
        return true;
    if (instruction.mnemonic == ASM_MUL || instruction.mnemonic == ASM_DIV)
        return multiply_or_divide(cpu, instruction, fault);
    unsigned to = cpu_read(cpu, instruction.to), from = cpu_read(cpu, instruction.from);
    const unsigned results[] = {[ASM_MOV] = from,      [ASM_AND] = to & from, [ASM_OR] = to | from,
                                [ASM_XOR] = to ^ from, [ASM_ADD] = to + from, [ASM_SUB] = to - from,
                                [ASM_XCHG] = from,     [ASM_INC] = to + 1,    [ASM_DEC] = to - 1};
    cpu_write(cpu, instruction.to, results[instruction.mnemonic]);
    if (instruction.mnemonic == ASM_XCHG)
        cpu_write(cpu, instruction.from, to);
    return true;
}
