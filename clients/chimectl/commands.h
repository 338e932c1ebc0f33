// The tables of commands and options, from which parsing, help and completion all work.
#pragma once

#include "base/json.h"

typedef struct Job Job;

// An option becomes the request's field of the same name, with '_' for '-', unless it is local.
typedef struct {
    const char *group; // a command takes whole groups
    const char *name;
    const char *value; // its placeholder, or NULL for a switch
    const char *help;
    const char *choices; // for completion, space-separated
    bool local;
    char letter;
} Option;

typedef struct {
    const char *name;      // one or two words
    const char *arguments; // placeholders: [OPTIONAL], REPEATED..., EITHER|OR
    const char *summary;
    const char *groups;                  // of options, space-separated
    const char *method, *path;           // "{}" stands for an argument
    void (*show)(Job *, const cJSON *);  // prints a reply for people
    bool (*run)(Job *job, Fault *fault); // by default, job_run
    const char *examples;                // one a line, without the program's name
    const char *heading;                 // begins a part of the help
} Command;

#define GLOBAL_GROUP "global"

// Each ends with an entry of zeros.
extern const Command COMMANDS[];
extern const Option OPTIONS[];

// With no command, the global options alone.
bool command_takes(const Command *command, const Option *option);
// The first word's commands, as "alarm" has "alarm add".
bool command_in_family(const Command *command, const char *family);
