// A host that sleeps and whose clock is set. The file $SLEEPY_HOST holds two numbers of seconds:
// how long it has slept, which the wall clock and the boot clock count, and how far the wall clock
// has been stepped besides.
#include <dlfcn.h>
#include <fcntl.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
int clock_gettime(clockid_t id, struct timespec *now) {
    int (*real)(clockid_t, struct timespec *) = dlsym(RTLD_NEXT, "clock_gettime");
    int result = real(id, now);
    const char *path = getenv("SLEEPY_HOST");
    int fd = path && (id == CLOCK_REALTIME || id == CLOCK_BOOTTIME) ? open(path, O_RDONLY) : -1;
    char text[64] = "", *rest = text;
    if (fd >= 0 && read(fd, text, sizeof text - 1) > 0) {
        now->tv_sec += strtol(text, &rest, 10);
        now->tv_sec += id == CLOCK_REALTIME ? strtol(rest, NULL, 10) : 0;
    }
    if (fd >= 0)
        close(fd);
    return result;
}
