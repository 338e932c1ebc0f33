// chime-decode < AUDIO_FILE > WAV_FILE
//
// The decoder. It keeps the audio libraries, and whatever a bad file does to them, in a
// process of their own. On failure it prints one sentence for the user, and exits with EX_DATAERR
// if the file is to blame or EX_IOERR if the disk is.
#include "base/wav.h"
#include "mono.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sysexits.h>
#include <unistd.h>

// Time enough for 5 minutes of Opus on the slowest Pi. The samples take 100 MB at most.
enum { CPU_LIMIT_S = 240, MEMORY_LIMIT = 256 << 20, NICENESS = 10 };

// A limit that cannot be set is already lower.
static void limit(int resource, rlim_t value) {
    setrlimit(resource, &(struct rlimit){value, value});
}

static void confine(void) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setpriority(PRIO_PROCESS, 0, NICENESS);
    limit(RLIMIT_CPU, CPU_LIMIT_S);
    limit(RLIMIT_CORE, 0);
#ifndef SANITIZED // a sanitizer reserves terabytes
    limit(RLIMIT_AS, MEMORY_LIMIT);
#endif
    // If the machine runs out of memory, this is the process to lose.
    FILE *score = fopen("/proc/self/oom_score_adj", "w");
    if (score) {
        fputs("1000", score);
        fclose(score);
    }
}

// libmpg123 prints notes of its own. Returns what was standard error.
static int silence_libraries(void) {
    int messages = dup(STDERR_FILENO);
    int null = open("/dev/null", O_WRONLY);
    if (null >= 0) {
        dup2(null, STDERR_FILENO);
        close(null);
    }
    return messages;
}

static bool write_wav(const GArray *pcm, Fault *fault) {
    WavHeader header = wav_header(pcm->len);
    return (fwrite(&header, sizeof header, 1, stdout) &&
            fwrite(pcm->data, header.data_size, 1, stdout) && !fflush(stdout)) ||
           fault_set(fault, FAULT_STORAGE, "cannot store the recording: %s", strerror(errno));
}

static bool convert(Fault *fault) {
    g_autoptr(GError) error = NULL;
    g_autoptr(GMappedFile) input = g_mapped_file_new_from_fd(STDIN_FILENO, false, &error);
    if (!input)
        return fault_set(fault, FAULT_STORAGE, "cannot read the upload: %s", error->message);
    Bytes file = {(uint8_t *)g_mapped_file_get_contents(input), g_mapped_file_get_length(input)};
    if (!file.size)
        return fault_invalid(fault, NULL, "the file is empty");
    g_autoptr(GArray) pcm = mono_decode(file, fault);
    return pcm && write_wav(pcm, fault);
}

int main(int argc, char **argv) {
    if (argc > 1 || isatty(STDIN_FILENO)) {
        fprintf(stderr, "usage: %s < AUDIO_FILE > WAV_FILE\n", argv[0]);
        return EX_USAGE;
    }
    confine();
    int messages = silence_libraries();
    Fault fault;
    if (convert(&fault))
        return EX_OK;
    dprintf(messages, "%s\n", fault.detail);
    return fault.kind == FAULT_STORAGE ? EX_IOERR : EX_DATAERR;
}
