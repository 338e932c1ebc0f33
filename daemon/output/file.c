// The wav and null outputs. The file holds what a sound card would have played while it was open,
// so the idle time between sounds is left out. Its header is right after every write.
#include "output/pace.h"

#include "base/wav.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

typedef struct {
    Output output;
    Pace pace;
    int fd; // -1 for null
    int64_t file_frames;
} FileOutput;

static bool write_at(int fd, const void *bytes, size_t size, off_t offset, Fault *fault) {
    ssize_t written = pwrite(fd, bytes, size, offset);
    return written == (ssize_t)size ||
           fault_set(fault, FAULT_UNAVAILABLE, "cannot write the WAV file: %s",
                     strerror(written < 0 ? errno : ENOSPC));
}

static bool write_header(int fd, int64_t frames, Fault *fault) {
    WavHeader header = wav_header(frames);
    return write_at(fd, &header, sizeof header, 0, fault);
}

// Locked before it is emptied, so that a second daemon cannot wipe the first one's recording.
static bool begin_file(int fd, const char *path, Fault *fault) {
    if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
        return fault_set(fault, FAULT_UNAVAILABLE, "another chimed is recording to %s", path);
    if (fd < 0 || (ftruncate(fd, 0) && errno != EINVAL))
        return fault_set(fault, FAULT_UNAVAILABLE, "cannot create %s: %s", path, strerror(errno));
    return write_header(fd, 0, fault);
}

static Output *file_create(const char *path, Fault *fault) {
    int fd = path ? open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644) : -1;
    if (path && !begin_file(fd, path, fault)) {
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    FileOutput *file = g_new0(FileOutput, 1);
    file->fd = fd;
    return &file->output;
}

static void file_destroy(Output *output) {
    FileOutput *file = (FileOutput *)output;
    if (file->fd >= 0)
        close(file->fd);
    g_free(file);
}

static bool file_open(Output *output G_GNUC_UNUSED, Fault *fault G_GNUC_UNUSED) {
    return true;
}

static void file_close(Output *output) {
    ((FileOutput *)output)->pace = (Pace){0};
}

static bool file_level(Output *output, OutputLevel *level, Fault *fault G_GNUC_UNUSED) {
    *level = pace_level(&((FileOutput *)output)->pace, output->buffer_frames);
    return true;
}

static bool file_write(Output *output, OutputBlock block, Fault *fault) {
    FileOutput *file = (FileOutput *)output;
    int64_t frames = file->file_frames + (int64_t)block.count;
    if (file->fd >= 0 && frames > WAV_MAX_FRAMES)
        return fault_set(fault, FAULT_UNAVAILABLE, "the WAV file has reached the format's 4 GiB");
    off_t end = (off_t)sizeof(WavHeader) + file->file_frames * (off_t)sizeof *block.frames;
    if (file->fd >= 0 &&
        (!write_at(file->fd, block.frames, block.count * sizeof *block.frames, end, fault) ||
         !write_header(file->fd, frames, fault)))
        return false;
    file->file_frames = frames;
    file->pace.written_frames += (int64_t)block.count;
    return true;
}

const OutputKind OUTPUT_WAV = {"wav",     false,      file_create, file_destroy,
                               file_open, file_close, file_level,  file_write};
const OutputKind OUTPUT_NULL = {"null",    false,      file_create, file_destroy,
                                file_open, file_close, file_level,  file_write};
