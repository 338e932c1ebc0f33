#include "chimectl/line.h"
#include "chimectl/screen.h"
#include "client/interrupt.h"

#include <errno.h>
#include <string.h>

static ExitCode exit_code_of(const Job *job, const Fault *fault) {
    static const ExitCode BY_KIND[] = {
        [FAULT_INVALID] = EXIT_BAD_INPUT,   [FAULT_UNAUTHORIZED] = EXIT_REFUSED,
        [FAULT_FORBIDDEN] = EXIT_REFUSED,   [FAULT_NOT_FOUND] = EXIT_NOT_FOUND,
        [FAULT_NOT_ALLOWED] = EXIT_OTHER,   [FAULT_CONFLICT] = EXIT_CONFLICT,
        [FAULT_TOO_LARGE] = EXIT_BAD_INPUT, [FAULT_TOO_MANY] = EXIT_CONFLICT,
        [FAULT_UNAVAILABLE] = EXIT_OTHER,   [FAULT_STORAGE] = EXIT_OTHER,
    };
    return job->exit_code ? job->exit_code : BY_KIND[fault->kind];
}

// The daemon's advice names routes; here it should name commands.
static void report(Job *job, const Fault *fault) {
    g_autoptr(GString) detail = g_string_append_c(g_string_new(fault->detail), ' ');
    for (const Command *command = COMMANDS; command->name; command++)
        g_string_replace(detail, job_text(job, "%s %s ", command->method, command->path),
                         job_text(job, "'chimectl %s' ", command->name), 0);
    remark(ALERT, "chimectl: %s", g_strchomp(detail->str));
}

static ExitCode refuse_line(Job *job, const Fault *fault) {
    const char *topic = job->command ? job->command->name : job->family;
    report(job, fault);
    remark(PLAIN, "See 'chimectl help%s%s'.", topic ? " " : "", topic ? topic : "");
    return EXIT_BAD_INPUT;
}

static ExitCode run(Job *job, char **words) {
    Fault fault;
    if (!line_read(job, words, &fault))
        return refuse_line(job, &fault);
    if (job_has(job, "version")) {
        puts("chimectl " CHIMED_VERSION);
        return EXIT_DONE;
    }
    if (job_has(job, "help") || !job->command) {
        print_help(job);
        return job_has(job, "help") ? EXIT_DONE : EXIT_BAD_INPUT;
    }
    if (!line_check(job, &fault))
        return refuse_line(job, &fault);
    if (job_connect(job, &fault) && (job->command->run ? job->command->run : job_run)(job, &fault))
        return EXIT_DONE;
    report(job, &fault);
    return exit_code_of(job, &fault);
}

int main(int argc, char **argv) {
    if (argc > 1 && g_str_equal(argv[1], "--complete")) {
        print_completions(argv + 2);
        return EXIT_DONE;
    }
    g_auto(Job) job = job_new();
    ExitCode code = run(&job, argv + 1);
    if ((fflush(stdout) != 0 || ferror(stdout)) && !code && !job.fatal_signal) {
        remark(ALERT, "chimectl: cannot write the output: %s", strerror(errno));
        code = EXIT_OTHER;
    }
    if (job.fatal_signal)
        interrupt_deliver(job.fatal_signal);
    return (int)code;
}
