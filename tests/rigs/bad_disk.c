// Preloaded into the daemon, makes the disk under the folder $BAD_DISK go wrong while a flag file
// exists beside that folder, whoever the user is:
//
//   disk-full        writes fail with ENOSPC
//   disk-read-only   writes, and opening for writing, fail with EROFS
//   disk-unsynced    syncs fail with EIO
//   disk-worn        a read of the byte at the offset that the flag holds fails with EIO
//   disk-stalled     syncs wait until the flag goes, and make the file "disk-waiting" meanwhile
//
// Each write or sync there also adds a byte to "disk-log". With $BAD_DISK_KILL_AT set to N, the
// process gets SIGKILL in place of its Nth from then on.
#undef _FILE_OFFSET_BITS // each call is defined here under the very name that libraries link to
#undef _TIME_BITS
#undef _FORTIFY_SOURCE

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

typedef struct {
    char text[PATH_MAX];
} Path;

static Path beside(const char *name) {
    Path path;
    snprintf(path.text, sizeof path.text, "%s/../disk-%s", getenv("BAD_DISK"), name);
    return path;
}

static bool is_set(const char *flag) {
    return !access(beside(flag).text, F_OK);
}

static void append_to(const char *name) {
    int fd = openat(AT_FDCWD, beside(name).text, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    syscall(SYS_write, fd, ".", 1);
    close(fd);
}

static bool is_on_disk(const char *path) {
    const char *folder = getenv("BAD_DISK");
    return folder && !strncmp(path, folder, strlen(folder));
}

static bool is_open_on_disk(int fd) {
    char link[32];
    Path path = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return readlink(link, path.text, sizeof path.text - 1) > 0 && is_on_disk(path.text);
}

static bool refuses(const char *flag, int error) {
    if (!is_set(flag))
        return false;
    errno = error;
    return true;
}

static void count_access(void) {
    static long count;
    const char *kill_at = getenv("BAD_DISK_KILL_AT");
    if (kill_at && ++count == strtol(kill_at, NULL, 10))
        raise(SIGKILL);
    append_to("log");
}

static bool may_write(int fd) {
    if (!is_open_on_disk(fd))
        return true;
    count_access();
    return !refuses("full", ENOSPC) && !refuses("read-only", EROFS);
}

static bool may_sync(int fd) {
    if (!is_open_on_disk(fd))
        return true;
    count_access();
    if (is_set("stalled"))
        append_to("waiting");
    while (is_set("stalled"))
        usleep(5000);
    return !refuses("unsynced", EIO);
}

static bool may_read(int fd, off64_t offset, size_t size) {
    char text[24] = "";
    int flag =
        is_open_on_disk(fd) ? openat(AT_FDCWD, beside("worn").text, O_RDONLY | O_CLOEXEC) : -1;
    if (flag < 0)
        return true;
    off64_t worn = read(flag, text, sizeof text - 1) > 0 ? strtoll(text, NULL, 10) : -1;
    close(flag);
    return worn < offset || worn >= offset + (off64_t)size || !refuses("worn", EIO);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
int open64(const char *path, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    if (is_on_disk(path) && flags & (O_ACCMODE | O_CREAT) && refuses("read-only", EROFS))
        return -1;
    return REAL(open64)(path, flags, mode);
}

ssize_t pread64(int fd, void *bytes, size_t size, off64_t offset) {
    return may_read(fd, offset, size) ? REAL(pread64)(fd, bytes, size, offset) : -1;
}

ssize_t write(int fd, const void *bytes, size_t size) {
    return may_write(fd) ? REAL(write)(fd, bytes, size) : -1;
}

ssize_t pwrite64(int fd, const void *bytes, size_t size, off64_t offset) {
    return may_write(fd) ? REAL(pwrite64)(fd, bytes, size, offset) : -1;
}

int fsync(int fd) {
    return may_sync(fd) ? REAL(fsync)(fd) : -1;
}

int fdatasync(int fd) {
    return may_sync(fd) ? REAL(fdatasync)(fd) : -1;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
