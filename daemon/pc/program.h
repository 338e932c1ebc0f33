// Port programs: one statement a line, such as "out 43 b6" or "wait 30ms". docs/hardware.md
// describes the language, and simulation.h runs it. Every fault carries its line.
//
// The language has no branch, so the number of statements that a program will execute is known,
// and checked, before it runs.
#pragma once

#include "base/fault.h"
#include "pc/assembly.h"
#include "pc/bios.h"

enum { PROGRAM_MAX_STATEMENTS = 1000000 };

typedef enum {
    OP_OUT,
    OP_IN,
    OP_WAIT_CLOCKS,
    OP_WAIT_NS,
    OP_UNTIL_PORT,
    OP_UNTIL_INT,
    OP_UNTIL_FLAG,
    OP_INT,
    OP_REPEAT,
    OP_END,
    OP_GATE,
    OP_WIRE,
    OP_ASSEMBLY,
    OP_ASSEMBLY_INT, // with the registers that the assembly has set
    OP_BASE,         // acts on the lines below it, and is not kept
} Op;

// Where a program finds the 8254's four ports.
typedef struct {
    uint16_t first, step;
} PitPorts;

typedef struct {
    int line;
    uint8_t op;
    uint8_t target; // a port, a counter, a vector or an Interrupt
    uint8_t mask, value;
    PitPorts pit;
    union {
        int64_t length; // of a wait
        Registers registers;
        Instruction instruction;
        int source; // of a wire
        struct {
            int count;   // passes
            int partner; // the index of the matching `end` or `repeat`
        } loop;
    };
} Statement;

typedef struct {
    GArray *statements;
    int depth; // of the deepest `repeat`
} Program;

// `text` is UTF-8.
Program *program_parse(const char *text, Fault *fault);
void program_free(Program *program);

// Whether the first word outside comments is one of the language's, to tell a program from a tune.
bool program_recognise(const char *text);

// The board's port for one that a program names. Refuses one that is missing or cannot be written.
bool program_find_port(PitPorts pit, unsigned named, bool writes, uint8_t *port, Fault *fault);

// Puts the line in a fault that is already set. Returns false.
bool program_blame_line(Fault *fault, int line);
