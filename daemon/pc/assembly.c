#include "pc/assembly.h"

#include <string.h>

static const char *const MNEMONICS[] = {"mov", "and", "or", "xor", "in", "out"};

static int find_mnemonic(const char *word) {
    for (int i = 0; i < (int)G_N_ELEMENTS(MNEMONICS); i++)
        if (*word == *MNEMONICS[i] && g_str_equal(word, MNEMONICS[i]))
            return i;
    return -1;
}

static bool is_register(const char *word) {
    return word[0] >= 'a' && word[0] <= 'd' && word[1] && strchr("lhx", word[1]) && !word[2];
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

static bool parse_operand(const char *word, Operand *operand, Fault *fault) {
    if (is_register(word)) {
        operand->value = (uint16_t)(word[0] - 'a');
        operand->kind = word[1] == 'l' ? OPERAND_LOW : word[1] == 'h' ? OPERAND_HIGH : OPERAND_WORD;
        return true;
    }
    operand->kind = OPERAND_NUMBER;
    return parse_number(word, &operand->value) ||
           fault_invalid(
               fault, NULL,
               "'%s' is not a register (ax to dx, or a half) or a 16-bit number; assembly "
               "writes 182 in decimal, and 0b6h or 10110110b otherwise",
               word);
}

static bool check_transfer(Operand data, Operand port, Fault *fault) {
    return (data.kind == OPERAND_LOW && data.value == CPU_AX &&
            (port.kind == OPERAND_NUMBER || (port.kind == OPERAND_WORD && port.value == CPU_DX))) ||
           fault_invalid(fault, NULL,
                         "a byte passes through al, and the port is a number or dx, as in 'in "
                         "al,61h' or 'out dx,al'");
}

static bool check_sizes(Operand to, Operand from, const char *const *words, Fault *fault) {
    if (to.kind == OPERAND_NUMBER)
        return fault_invalid(fault, NULL, "the register comes first, as in '%s al,3'", words[0]);
    bool is_wide = to.kind == OPERAND_WORD;
    bool fits = from.kind == OPERAND_NUMBER ? is_wide || from.value <= UINT8_MAX
                                            : is_wide == (from.kind == OPERAND_WORD);
    return fits || fault_invalid(fault, NULL, "'%s' does not fit %s, which has %d bits", words[2],
                                 words[1], is_wide ? 16 : 8);
}

bool assembly_parse(const char *const *words, Instruction *instruction, Fault *fault) {
    Instruction read = {.mnemonic = (uint8_t)find_mnemonic(words[0])};
    if (!words[1] || !words[2] || words[3])
        return fault_invalid(fault, NULL,
                             "'%s' takes two operands and no expression; write one instruction a "
                             "line, as in 'mov al,0b6h'",
                             words[0]);
    if (!parse_operand(words[1], &read.to, fault) || !parse_operand(words[2], &read.from, fault))
        return false;
    bool valid = read.mnemonic == ASM_IN    ? check_transfer(read.to, read.from, fault)
                 : read.mnemonic == ASM_OUT ? check_transfer(read.from, read.to, fault)
                                            : check_sizes(read.to, read.from, words, fault);
    if (valid)
        *instruction = read;
    return valid;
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
    *word = (uint16_t)((*word & ~mask_of(target)) | value << shift_of(target));
}

void cpu_compute(Cpu *cpu, Instruction instruction) {
    unsigned to = cpu_read(cpu, instruction.to), from = cpu_read(cpu, instruction.from);
    const unsigned results[] = {
        [ASM_MOV] = from, [ASM_AND] = to & from, [ASM_OR] = to | from, [ASM_XOR] = to ^ from};
    cpu_write(cpu, instruction.to, results[instruction.mnemonic]);
}
