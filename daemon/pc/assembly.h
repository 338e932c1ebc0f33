// The straight-line 8086 assembly in which textbooks program these chips: mov, and, or and xor on
// AX to DX and their halves, and in and out through AL.
//
// Numbers are read as an assembler reads them: decimal, unless they are marked as hex or binary.
#pragma once

#include "base/fault.h"

#include <stdint.h>

enum { CPU_AX, CPU_BX, CPU_CX, CPU_DX, CPU_REGISTERS };

typedef struct {
    uint16_t words[CPU_REGISTERS];
} Cpu;

typedef enum { OPERAND_NUMBER, OPERAND_LOW, OPERAND_HIGH, OPERAND_WORD } OperandKind;

typedef struct {
    uint16_t value; // the number, or which register
    uint8_t kind;
} Operand;

typedef enum { ASM_MOV, ASM_AND, ASM_OR, ASM_XOR, ASM_IN, ASM_OUT } Mnemonic;

// The operands are in the order written.
typedef struct {
    Operand to, from;
    uint8_t mnemonic;
} Instruction;

// `words` are in lower case, and end with NULL. `in` and `out` count only if they name a register.
bool assembly_recognise(const char *const *words);
// For words that are recognised. Whether a port exists is not checked.
bool assembly_parse(const char *const *words, Instruction *instruction, Fault *fault);

unsigned cpu_read(const Cpu *cpu, Operand operand);
void cpu_write(Cpu *cpu, Operand target, unsigned value);
// For any instruction but `in` and `out`.
void cpu_compute(Cpu *cpu, Instruction instruction);
