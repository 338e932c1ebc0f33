// Files that go to the daemon and come from it. "-" is standard input or output.
#pragma once

#include "chimectl/job.h"

typedef struct {
    FILE *file; // a regular file; a pipe has been copied to one
    int64_t size;
    const char *name;
} Input;

bool input_open(const char *path, Input *input, Fault *fault);
void input_close(Input *input);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Input, input_close)
// All of it as UTF-8, if it is text that fits in a request. The caller frees it.
char *input_text(const Input *input, Fault *fault);
// Makes it the body of `call`, and moves the fields to the query. A terminal shows its progress.
void input_attach(Input *input, Call *call);

// Whether an argument that might also be a name or a tune is a file.
bool names_file(const char *argument);
// Replaces the field `tune` with the text of the file that it names, if it names one.
bool load_tune(Job *job, Fault *fault);

// Makes the call and saves its reply. A file that is there stays as it was unless all has come.
// A terminal is refused.
bool download(Job *job, Call call, const char *path, Fault *fault);
