#include "ffmpeg.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

// The input is opened by name, since an M4A file's index may be at its end, and a pipe cannot seek.
// The samples are numbered afresh, since a browser's timestamps may run backwards.
#define COMMAND                                                                                    \
    "ffmpeg -nostdin -loglevel error -xerror -threads 1 -filter_threads 1 "                        \
    "-protocol_whitelist file -f %s -i file:/proc/self/fd/0 "                                      \
    "-map 0:a:0 -map_metadata -1 -af asetpts=N/SR/TB -c:a pcm_f32be -f au pipe:1"

enum { LOG_SIZE = 4096 };

static void prepare_child(void *context G_GNUC_UNUSED) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    struct rlimit space;
    if (!getrlimit(RLIMIT_AS, &space))
        setrlimit(RLIMIT_AS, &(struct rlimit){space.rlim_max, space.rlim_max});
}

bool ffmpeg_start(Ffmpeg *ffmpeg, const char *demuxer, Fault *fault) {
    // Else its libraries reserve memory for each thread and each processor.
    static const char *const ENVIRONMENT[] = {"MALLOC_ARENA_MAX=1", "OMP_NUM_THREADS=1", NULL};
    g_autofree char *command = g_strdup_printf(COMMAND, demuxer);
    g_auto(GStrv) arguments = g_strsplit(command, " ", -1);
    g_autoptr(GError) error = NULL;
    int log = memfd_create("ffmpeg", MFD_CLOEXEC);
    if (log < 0)
        return fault_invalid(fault, NULL, "and ffmpeg cannot be run: %s", g_strerror(errno));
    if (g_spawn_async_with_pipes_and_fds(NULL, (const char *const *)arguments, ENVIRONMENT,
                                         G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD |
                                             G_SPAWN_CHILD_INHERITS_STDIN,
                                         prepare_child, NULL, -1, -1, log, NULL, NULL, 0,
                                         &ffmpeg->pid, NULL, &ffmpeg->output, NULL, &error)) {
        ffmpeg->log = log;
        return true;
    }
    close(log);
    if (g_error_matches(error, G_SPAWN_ERROR, G_SPAWN_ERROR_NOENT))
        return fault_invalid(fault, NULL,
                             "which needs ffmpeg; run 'sudo apt install ffmpeg' where chimed runs");
    return fault_invalid(fault, NULL, "and ffmpeg cannot be run: %s", error->message);
}

// Gives its status, and what it has said.
static int reap(Ffmpeg *ffmpeg, char log[static LOG_SIZE]) {
    int status = -1;
    close(ffmpeg->output);
    waitpid(ffmpeg->pid, &status, 0);
    ssize_t size = pread(ffmpeg->log, log, LOG_SIZE - 1, 0);
    log[MAX(size, 0)] = '\0';
    close(ffmpeg->log);
    ffmpeg->pid = 0;
    return status;
}

bool ffmpeg_finish(Ffmpeg *ffmpeg, Fault *fault) {
    char log[LOG_SIZE];
    int status = reap(ffmpeg, log);
    // It tells of a file that is cut short, but counts that as no failure.
    if (!status && !strstr(log, "ended prematurely") && !strstr(log, "partial file"))
        return true;
    if (WIFSIGNALED(status))
        return fault_invalid(fault, NULL, "which is damaged, or needs too much time or memory");
    if (strstr(log, "matches no streams"))
        return fault_invalid(fault, NULL, "which holds no sound; choose another");
    // A line may begin with the name and address of the part that speaks.
    const char *end = *log == '[' ? strstr(log, "] ") : NULL, *cause = end ? end + 2 : log;
    g_autofree char *line = g_utf8_make_valid(cause, (gssize)MIN(strcspn(cause, "\n"), 100));
    return fault_invalid(fault, NULL,
                         "which is cut short or damaged (ffmpeg: %s); get a whole copy", line);
}

void ffmpeg_clear(Ffmpeg *ffmpeg) {
    char log[LOG_SIZE];
    if (!ffmpeg->pid)
        return;
    kill(ffmpeg->pid, SIGKILL);
    reap(ffmpeg, log);
}
