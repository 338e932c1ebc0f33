#include "sounds/decoding.h"

#include "sounds/decoder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <unistd.h>

struct Decoding {
    RecordingFile *file;
    atomic_int waiting_fd; // the input, until the worker or a cancellation takes it
    int input_fd, cancel_fd;
    bool decoded;
    Fault fault;
    DecodingEnded ended; // NULL once it is cancelled
    void *context;
};

static bool decode_into(void *context, int fd, Fault *fault) {
    const Decoding *decoding = context;
    return decoder_run(decoding->input_fd, fd, decoding->cancel_fd, fault);
}

static void decode(void *context, int cancel_fd) {
    Decoding *decoding = context;
    decoding->cancel_fd = cancel_fd;
    decoding->input_fd = atomic_exchange(&decoding->waiting_fd, -1);
    if (decoding->input_fd < 0)
        return;
    decoding->decoded =
        recording_file_write(decoding->file, decode_into, decoding, &decoding->fault);
    worker_empty_file(decoding->input_fd);
    close(decoding->input_fd);
}

static void finish(void *context) {
    g_autofree Decoding *decoding = context;
    if (decoding->ended)
        decoding->ended(decoding->context, decoding->decoded ? decoding->file : NULL,
                        &decoding->fault);
    recording_file_unref(decoding->file);
}

Decoding *decoding_start(const RecordingFolder *folder, int fd, DecodingEnded ended, void *context,
                         Fault *fault) {
    int input_fd = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    if (input_fd < 0) {
        fault_set(fault, FAULT_UNAVAILABLE, "cannot keep the upload: %s", g_strerror(errno));
        return NULL;
    }
    Decoding *decoding = g_new(Decoding, 1);
    *decoding = (Decoding){.file = recording_file_new(folder, NULL, 0),
                           .waiting_fd = input_fd,
                           .ended = ended,
                           .context = context};
    worker_submit(folder->worker, (Task){decode, finish, decoding});
    return decoding;
}

void decoding_cancel(Decoding *decoding) {
    decoding->ended = NULL;
    int fd = atomic_exchange(&decoding->waiting_fd, -1);
    if (fd >= 0)
        close(fd);
}
