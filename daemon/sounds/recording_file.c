#include "sounds/recording_file.h"

#include "base/wav.h"
#include "host/log.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SUFFIX ".wav"

// The kernel fetches these into its own cache, 11 s ahead, while the audio thread goes on. It
// takes no more than one such block at a time from most disks.
enum { BLOCK_BYTES = 128 << 10, BLOCKS_AHEAD = 8 };

typedef struct {
    Recording recording;
    int fd;
} Reader;

void recording_folder_sweep(const RecordingFolder *folder, GHashTable *kept) {
    g_autoptr(GDir) dir = g_dir_open(folder->path, 0, NULL);
    for (const char *name; dir && (name = g_dir_read_name(dir));) {
        if (!g_str_has_suffix(name, SUFFIX))
            continue;
        g_autofree char *id = g_strndup(name, strlen(name) - strlen(SUFFIX));
        if (!g_hash_table_contains(kept, id))
            recording_file_unref(recording_file_new(folder, id, 0));
    }
}

void recording_folder_set_aside(const RecordingFolder *folder) {
    if (!rmdir(folder->path) || errno == ENOENT)
        return;
    g_autofree char *aside = g_strdup_printf("%s.old-%08x", folder->path, g_random_int());
    if (!rename(folder->path, aside))
        log_warning("the recordings of an earlier database are now in %s", aside);
}

RecordingFile *recording_file_new(const RecordingFolder *folder, const char *id, int64_t frames) {
    RecordingFile *file = g_atomic_rc_box_new(RecordingFile);
    char *own_id = id && g_uuid_string_is_valid(id) ? g_strdup(id) : g_uuid_string_random();
    *file = (RecordingFile){.folder = folder,
                            .id = own_id,
                            .path = g_strconcat(folder->path, "/", own_id, SUFFIX, NULL),
                            .frames = frames};
    return file;
}

RecordingFile *recording_file_ref(RecordingFile *file) {
    return g_atomic_rc_box_acquire(file);
}

static void remove_path(void *path, int cancel_fd G_GNUC_UNUSED) {
    unlink(path);
}

static void discard(void *box) {
    RecordingFile *file = box;
    if (file->folder->worker)
        worker_submit(file->folder->worker, (Task){remove_path, g_free, g_strdup(file->path)});
    g_free(file->path);
    g_free(file->id);
}

void recording_file_unref(RecordingFile *file) {
    g_atomic_rc_box_release_full(file, discard);
}

// 0 unless this is a whole WAV file, just as the decoder writes them.
static int64_t count_frames(int fd) {
    WavHeader header;
    struct stat status;
    if (fstat(fd, &status) || pread(fd, &header, sizeof header, 0) != sizeof header)
        return 0;
    int64_t size = status.st_size - (int64_t)sizeof header;
    WavHeader expected = wav_header(size / 2);
    return size % 2 || size / 2 > WAV_MAX_RECORDING_FRAMES ||
                   memcmp(&header, &expected, sizeof header) != 0
               ? 0
               : size / 2;
}

static bool sync_folder(const char *path) {
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool synced = !fsync(fd);
    close(fd);
    return synced;
}

static bool refuse_write(const RecordingFile *file, Fault *fault) {
    return fault_set(fault, FAULT_STORAGE, "cannot store the recording in %s: %s",
                     file->folder->path, g_strerror(errno));
}

static bool seal(RecordingFile *file, int fd, Fault *fault) {
    if (!(file->frames = count_frames(fd)))
        return fault_invalid(fault, NULL,
                             "the recording is not a whole 48 kHz mono 16-bit WAV file of up to %d "
                             "minutes",
                             WAV_MAX_RECORDING_MINUTES);
    g_autofree char *parent = g_path_get_dirname(file->folder->path);
    return (!fsync(fd) && sync_folder(file->folder->path) && sync_folder(parent)) ||
           refuse_write(file, fault);
}

bool recording_file_write(RecordingFile *file, bool (*fill)(void *context, int fd, Fault *fault),
                          void *context, Fault *fault) {
    if (mkdir(file->folder->path, 0700) && errno != EEXIST)
        return refuse_write(file, fault);
    int fd = open(file->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return refuse_write(file, fault);
    bool written = fill(context, fd, fault) && seal(file, fd, fault);
    // Now, so that a full disk has its room back by the time the failure is known.
    if (!written)
        unlink(file->path);
    close(fd);
    return written;
}

static off_t byte_at(int64_t frame) {
    return (off_t)sizeof(WavHeader) + frame * 2;
}

// Past the end it goes round, as a recording that repeats will.
static void fetch_block(const Reader *reader, int64_t block) {
    int64_t blocks = byte_at(reader->recording.frames) / BLOCK_BYTES + 1;
    posix_fadvise(reader->fd, block % blocks * BLOCK_BYTES, BLOCK_BYTES, POSIX_FADV_WILLNEED);
}

static bool read_frames(Recording *recording, int64_t offset, int16_t *frames, size_t count) {
    const Reader *reader = (Reader *)recording;
    size_t size = count * sizeof *frames;
    off_t start = byte_at(offset);
    for (int64_t block = start / BLOCK_BYTES; block < (start + (off_t)size) / BLOCK_BYTES; block++)
        fetch_block(reader, block + BLOCKS_AHEAD + 1);
    return pread(reader->fd, frames, size, start) == (ssize_t)size;
}

static void *free_reader(void *reader) {
    close(((Reader *)reader)->fd);
    g_free(reader);
    return NULL;
}

// The last close of a removed file frees its blocks, which neither the loop nor the audio thread
// can wait for.
static void destroy_reader(Recording *recording) {
    struct stat status;
    pthread_t thread;
    if (!fstat(((Reader *)recording)->fd, &status) && !status.st_nlink &&
        !pthread_create(&thread, NULL, free_reader, recording))
        pthread_detach(thread);
    else
        free_reader(recording);
}

bool recording_file_open(const RecordingFile *file, Sound *sound, Fault *fault) {
    int fd = open(file->path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fault_set(fault, FAULT_UNAVAILABLE, "its recording cannot be opened (%s)",
                         g_strerror(errno));
    if (!file->frames || count_frames(fd) != file->frames) {
        close(fd);
        return fault_set(fault, FAULT_UNAVAILABLE, "its recording is damaged");
    }
    Reader *reader = g_new(Reader, 1);
    *reader =
        (Reader){{.frames = file->frames, .read = read_frames, .destroy = destroy_reader}, fd};
    g_atomic_ref_count_init(&reader->recording.references);
    for (int block = 0; block <= BLOCKS_AHEAD; block++)
        fetch_block(reader, block);
    sound->recording = &reader->recording;
    return true;
}
