// The straight-line 8086 assembly in which textbooks program these chips: moves, logic and
// arithmetic on registers, and in and out through AL. There are no flags.
//
// Numbers are read as an assembler reads them: decimal, unless they are marked as hex or binary.
// A constant is a sum of numbers and of the names that EQU has given to constants.
#pragma once

#include "base/fault.h"

#include <stdint.h>

enum { CPU_AX, CPU_BX, CPU_CX, CPU_DX, CPU_SI, CPU_DI, CPU_BP, CPU_REGISTERS };

typedef struct {
    uint16_t words[CPU_REGISTERS];
} Cpu;

typedef enum { OPERAND_NUMBER, OPERAND_LOW, OPERAND_HIGH, OPERAND_WORD } OperandKind;

typedef struct {
    uint16_t value; // the number, or which register
    uint8_t kind;
} Operand;

typedef enum {
    ASM_MOV,
    ASM_AND,
    ASM_OR,
    ASM_XOR,
    ASM_ADD,
    ASM_SUB,
    ASM_XCHG,
    ASM_IN,
    ASM_OUT,
    ASM_INC,
    ASM_DEC,
    ASM_MUL,
    ASM_DIV,
    ASM_NOP,
} Mnemonic;

// The operands are in the order written.
typedef struct {
    Operand to, from;
    uint8_t mnemonic;
} Instruction;

// `words` are in lower case, and end with NULL. `in` and `out` count only if they name a register.
bool assembly_recognise(const char *const *words);
// For words that are recognised. Whether a port exists is not checked. `names` maps those of
// constants to their values.
bool assembly_parse(const char *const *words, GHashTable *names, Instruction *instruction,
                    Fault *fault);
// For the words NAME EQU CONSTANT. `names` borrows the first.
bool assembly_define(const char *const *words, GHashTable *names, Fault *fault);

unsigned cpu_read(const Cpu *cpu, Operand operand);
void cpu_write(Cpu *cpu, Operand target, unsigned value);
// For any instruction but `in` and `out`. Only a division can fail.
bool cpu_compute(Cpu *cpu, Instruction instruction, Fault *fault);
