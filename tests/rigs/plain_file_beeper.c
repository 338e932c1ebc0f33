// Lets a plain file pass for a tone device, so that it collects the input events of each pitch.
#include <linux/input.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
int ioctl(int fd, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    unsigned long *argument = va_arg(arguments, unsigned long *);
    va_end(arguments);
    if (request != EVIOCGBIT(EV_SND, sizeof *argument))
        return (int)syscall(SYS_ioctl, fd, request, argument);
    *argument = 1U << SND_TONE;
    return lseek(fd, 0, SEEK_END) < 0 ? -1 : 0;
}
