// The command line: reading it, explaining it and completing it.
#pragma once

#include "chimectl/job.h"

// Reads `words` (NULL-terminated) into the job. It may leave the command unset.
bool line_read(Job *job, char *const *words, Fault *fault);
// Checks the arguments against the command's placeholders.
bool line_check(const Job *job, Fault *fault);
// The option that a word such as "--days", "--days=mon" or "-o" names, or NULL.
const Option *line_option(const Command *command, const char *word);
// What the next word of a command could be; NULL-terminated. The caller unrefs it.
GPtrArray *line_command_words(Job *job);

// Explains the job's command, or else its family, or else all of them.
void print_help(Job *job);
// Prints the candidates for the last of `words`, one a line; ":files" stands for file names.
void print_completions(char **words);
