// One run of chimectl: its command line, its daemon, and the calls that commands share.
#pragma once

#include "chimectl/commands.h"
#include "client/client.h"

// Scripts depend on these numbers.
typedef enum {
    EXIT_DONE,
    EXIT_OTHER,
    EXIT_BAD_INPUT,
    EXIT_UNREACHABLE,
    EXIT_REFUSED,
    EXIT_NOT_FOUND,
    EXIT_CONFLICT,
    EXIT_UNHEARD,
} ExitCode;

struct Job {
    const Command *command;
    const char *family;   // the command's first word, if it has two
    GPtrArray *arguments; // borrowed from argv, and NULL-terminated
    cJSON *fields;        // for the request
    cJSON *local;         // the other options, by name
    Client *client;
    const char *name;    // what stood for "{}" in the last call
    int status;          // of the last reply
    ExitCode exit_code;  // where the fault's kind does not tell it
    int fatal_signal;    // to die of, once all is tidy
    GDateTime *now;      // by the daemon's clock; see phrases.h
    GStringChunk *texts; // see job_text
};

Job job_new(void);
void job_clear(Job *job);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Job, job_clear)
bool job_connect(Job *job, Fault *fault);

// Formats text that lasts as long as the job.
const char *job_text(Job *job, const char *format, ...) G_GNUC_PRINTF(2, 3);
// NULL past the last.
const char *job_argument(const Job *job, guint index);
// The arguments from `first` to before `end`, with spaces between; NULL if there are none.
const char *job_words(Job *job, guint first, guint end);
bool job_has(const Job *job, const char *local_option);
// Sets a field from an argument, unless `value` is NULL. Fails if its option was given too.
bool job_set_field(Job *job, const char *name, const char *value, Fault *fault);

// The command's own call, with the fields in the body or the query. `name` may be NULL.
Call job_call(Job *job, const char *name);
// `pattern` with `name` in place of "{}".
const char *job_path(Job *job, const char *pattern, const char *name);
// Gives the reply, which is JSON's null if it had no body. The caller frees it.
cJSON *job_fetch(Job *job, Call call, Fault *fault);
// A GET that may fail without harm; it then gives NULL. The caller frees it.
cJSON *job_inquire(Job *job, const char *path);
// Prints a reply as the command does, or as JSON.
void job_show(Job *job, const cJSON *reply);
// job_fetch, then job_show.
bool job_send(Job *job, Call call, Fault *fault);
// Sends the command's call: once, or for each argument if its path has "{}".
bool job_run(Job *job, Fault *fault);
