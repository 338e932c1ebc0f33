// The command line of beep(1). Needs nothing else of this folder, so that a client can use it.
#pragma once

#include "base/fault.h"

typedef enum { BEEP_NO_INPUT, BEEP_PER_LINE, BEEP_PER_CHARACTER } BeepInput;

typedef struct {
    double hz; // more than 0, up to 20,000; below 19 it is silent, as on a PC
    double ms, gap_ms;
    int repeats;
    bool gap_after_last;
    BeepInput input; // -s or -c
} BeepTone;

typedef struct {
    GArray *tones; // of BeepTone; at least one
    bool help, version, verbose;
} BeepCommand;

// `arguments` leaves out the program's name. On failure, `fault->position` is the number of the
// argument at fault, from 1. On success, the caller clears `command`.
bool beep_arguments_parse(int count, char *const *arguments, BeepCommand *command, Fault *fault);
void beep_command_clear(BeepCommand *command);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(BeepCommand, beep_command_clear)
