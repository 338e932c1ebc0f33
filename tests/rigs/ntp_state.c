// Makes the kernel's clock look synchronised while the file $NTP_STATE_FLAG exists, and never else.
#include <stdlib.h>
#include <sys/timex.h>
#include <unistd.h>

enum { UNSYNCHRONISED_ERROR_US = 16000000 };

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's name is reserved
int adjtimex(struct timex *state) {
    const char *flag = getenv("NTP_STATE_FLAG");
    if (flag && access(flag, F_OK) == 0) {
        *state = (struct timex){0};
        return TIME_OK;
    }
    *state = (struct timex){.maxerror = UNSYNCHRONISED_ERROR_US, .status = STA_UNSYNC};
    return TIME_ERROR;
}
