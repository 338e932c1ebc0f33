#include "host/clock.h"

#include "base/units.h"
#include "base/zone.h"
#include "host/log.h"
#include "host/timer.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/inotify.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <sys/timex.h>
#include <time.h>
#include <unistd.h>

#define LOCALTIME_PATH "/etc/localtime"
// An upgrade replaces hundreds of files.
#define DATABASE_SETTLE_NS (300 * NS_PER_MS)
#define SMALLEST_STEP_NS NS_PER_MS

typedef struct {
    ClockWatcher call;
    void *context;
} Watch;

struct Clock {
    int64_t epoch_ns;            // wall clock minus monotonic clock
    int64_t asleep_ns, slept_ns; // since the boot; and in the step being reported
    GTimeZone *zone;
    char *zone_name;
    char *zone_path; // NULL when TZ names the zone
    GArray *watches;
    sd_event_source *step_source;
    GPtrArray *zone_sources;
    Timer *database_timer;
};

static int64_t read_ns(clockid_t id) {
    struct timespec now;
    if (!clock_gettime(id, &now))
        return now.tv_sec * NS_PER_S + now.tv_nsec;
    // Past 2038 a 32-bit time_t overflows, but the kernel has a wider call.
    int64_t wide[2] = {0};
#ifdef SYS_clock_gettime64
    syscall(SYS_clock_gettime64, id, wide);
#endif
    return wide[0] * NS_PER_S + wide[1];
}

int64_t clock_unix_ns(void) {
    return read_ns(CLOCK_REALTIME);
}

// Brackets a clock between two monotonic readings, and retries if it was preempted there.
static int64_t measure_epoch_ns(clockid_t id) {
    int64_t epoch_ns = 0, tightest_ns = NEVER;
    for (int attempt = 0; attempt < 8 && tightest_ns > 20 * NS_PER_US; attempt++) {
        int64_t before_ns = clock_monotonic_ns();
        int64_t other_ns = read_ns(id);
        int64_t spread_ns = clock_monotonic_ns() - before_ns;
        if (spread_ns < tightest_ns) {
            tightest_ns = spread_ns;
            epoch_ns = other_ns - before_ns - spread_ns / 2;
        }
    }
    return epoch_ns;
}

int64_t clock_to_monotonic_ns(const Clock *clock, int64_t unix_ns) {
    return unix_ns == NEVER ? NEVER : unix_ns - clock->epoch_ns;
}

int64_t clock_to_unix_ns(const Clock *clock, int64_t monotonic_ns) {
    return monotonic_ns == NEVER ? NEVER : monotonic_ns + clock->epoch_ns;
}

static void notify(Clock *clock, int64_t step_ns) {
    for (guint i = 0; i < clock->watches->len; i++) {
        Watch watch = g_array_index(clock->watches, Watch, i);
        watch.call(watch.context, step_ns);
    }
}

void clock_catch_up(Clock *clock) {
    int64_t step_ns = measure_epoch_ns(CLOCK_REALTIME) - clock->epoch_ns;
    if (llabs(step_ns) < SMALLEST_STEP_NS)
        return;
    clock->epoch_ns += step_ns;
    // The kernel reports a resume as a step. Only the boot clock runs on through it.
    int64_t slept_ns = measure_epoch_ns(CLOCK_BOOTTIME) - clock->asleep_ns;
    clock->asleep_ns += slept_ns;
    clock->slept_ns = llabs(step_ns - slept_ns) < SMALLEST_STEP_NS ? step_ns
                      : slept_ns < SMALLEST_STEP_NS                ? 0
                                                                   : slept_ns;
    log_info("the clock was stepped by %+.3f s%s", (double)step_ns / NS_PER_S,
             clock->slept_ns ? " after a sleep" : "");
    notify(clock, step_ns);
    clock->slept_ns = 0;
}

int64_t clock_slept_ns(const Clock *clock) {
    return clock->slept_ns;
}

// A timer that never expires, and that the kernel cancels when the clock is set.
static int arm_step_timer(int fd) {
    struct itimerspec far = {.it_value.tv_sec =
                                 sizeof(time_t) == 4 ? INT32_MAX : (time_t)INT64_C(9000000000)};
    return timerfd_settime(fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &far, NULL);
}

static int on_step(sd_event_source *source G_GNUC_UNUSED, int fd, uint32_t events G_GNUC_UNUSED,
                   void *context) {
    uint64_t expirations;
    if (read(fd, &expirations, sizeof expirations) < 0 && errno == ECANCELED)
        arm_step_timer(fd);
    clock_catch_up(context);
    return 0;
}

static bool watch_steps(Clock *clock, sd_event *loop, Fault *fault) {
    int fd = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC);
    int error = fd < 0 || arm_step_timer(fd) < 0
                    ? -errno
                    : sd_event_add_io(loop, &clock->step_source, fd, EPOLLIN, on_step, clock);
    if (error < 0) {
        if (fd >= 0)
            close(fd);
        return fault_set(fault, FAULT_UNAVAILABLE, "cannot watch the clock: %s", strerror(-error));
    }
    sd_event_source_set_io_fd_own(clock->step_source, true);
    sd_event_source_set_priority(clock->step_source, SD_EVENT_PRIORITY_IMPORTANT - 1);
    return true;
}

static char *name_zone_file(const char *path) {
    g_autofree char *target = g_file_read_link(path, NULL);
    const char *shown = target ? target : path;
    const char *folder = strstr(shown, "zoneinfo/");
    return g_strdup(folder ? folder + strlen("zoneinfo/") : shown);
}

// A missing or half-written file keeps the old zone: its replacement is about to appear.
static bool reload_zone(Clock *clock) {
    g_autofree char *name =
        clock->zone_path ? name_zone_file(clock->zone_path) : g_strdup(clock->zone_name);
    GTimeZone *zone = clock->zone_path ? zone_open_file(clock->zone_path) : NULL;
    // The link may be to an old name that no longer has a file.
    zone = zone ?: zone_open(name, &(Fault){0});
    if (!zone)
        return false;
    g_clear_pointer(&clock->zone, g_time_zone_unref);
    g_free(clock->zone_name);
    clock->zone = zone;
    clock->zone_name = g_steal_pointer(&name);
    return true;
}

static int on_zone_folder(sd_event_source *source G_GNUC_UNUSED, const struct inotify_event *event,
                          void *context) {
    Clock *clock = context;
    bool ours = event->len && g_str_equal(event->name, strrchr(clock->zone_path, '/') + 1);
    if ((ours || event->mask & IN_Q_OVERFLOW) && reload_zone(clock)) {
        log_info("the zone is now %s", clock->zone_name);
        notify(clock, 0);
    }
    return 0;
}

static void on_database_settled(void *clock) {
    reload_zone(clock);
    log_info("the zone database has changed");
    notify(clock, 0);
}

static int on_database(sd_event_source *source G_GNUC_UNUSED,
                       const struct inotify_event *event G_GNUC_UNUSED, void *clock) {
    timer_set(((Clock *)clock)->database_timer, clock_monotonic_ns() + DATABASE_SETTLE_NS);
    return 0;
}

static void watch_folder(Clock *clock, sd_event *loop, const char *folder,
                         sd_event_inotify_handler_t changed) {
    sd_event_source *source = NULL;
    int error = sd_event_add_inotify(loop, &source, folder,
                                     IN_CREATE | IN_MOVED_TO | IN_CLOSE_WRITE, changed, clock);
    if (error < 0)
        log_warning("cannot watch %s (%s); restart after a change of zone there", folder,
                    strerror(-error));
    else
        g_ptr_array_add(clock->zone_sources, source);
}

// The folders of zones begin in upper case.
static void watch_database(Clock *clock, sd_event *loop, const char *folder) {
    g_autoptr(GDir) dir = g_dir_open(folder, 0, NULL);
    if (dir)
        watch_folder(clock, loop, folder, on_database);
    for (const char *name; dir && (name = g_dir_read_name(dir));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        if (g_ascii_isupper(*name))
            watch_database(clock, loop, path);
    }
}

static bool open_zone(Clock *clock, sd_event *loop, Fault *fault) {
    const char *tz = getenv("TZ");
    const char *name = !tz ? LOCALTIME_PATH : tz + (*tz == ':');
    watch_database(clock, loop, zone_database_folder());
    if (*name == '/') {
        g_autofree char *folder = g_path_get_dirname(name);
        clock->zone_path = g_strdup(name);
        watch_folder(clock, loop, folder, on_zone_folder);
    } else {
        clock->zone_name = g_strdup(*name ? name : "UTC");
    }
    // TZ may also hold a POSIX rule.
    if (reload_zone(clock) ||
        (!clock->zone_path && (clock->zone = g_time_zone_new_identifier(name))))
        return true;
    if (tz)
        return fault_invalid(fault, NULL, "TZ=%s names no time zone; use one like Europe/Berlin",
                             tz);
    clock->zone = g_time_zone_new_utc();
    clock->zone_name = g_strdup("UTC");
    return true;
}

static void free_source(void *source) {
    sd_event_source_disable_unref(source);
}

Clock *clock_new(sd_event *loop, Fault *fault) {
    Clock *clock = g_new0(Clock, 1);
    clock->watches = g_array_new(false, false, sizeof(Watch));
    clock->zone_sources = g_ptr_array_new_with_free_func(free_source);
    clock->database_timer = timer_new(loop, on_database_settled, clock);
    if (!watch_steps(clock, loop, fault) || !open_zone(clock, loop, fault)) {
        clock_free(clock);
        return NULL;
    }
    clock->epoch_ns = measure_epoch_ns(CLOCK_REALTIME);
    clock->asleep_ns = measure_epoch_ns(CLOCK_BOOTTIME);
    return clock;
}

void clock_free(Clock *clock) {
    sd_event_source_disable_unref(clock->step_source);
    g_ptr_array_unref(clock->zone_sources);
    timer_free(clock->database_timer);
    g_clear_pointer(&clock->zone, g_time_zone_unref);
    g_array_unref(clock->watches);
    g_free(clock->zone_name);
    g_free(clock->zone_path);
    g_free(clock);
}

GTimeZone *clock_zone(const Clock *clock) {
    return clock->zone;
}

const char *clock_zone_name(const Clock *clock) {
    return clock->zone_name;
}

// The kernel's error bound, as timedatectl reads it; it stays at 16 s until a time service lowers
// it. Where a sandbox refuses the call, systemd-timesyncd's flag file is the next best witness.
bool clock_synchronised(void) {
    struct timex state = {0};
    if (adjtimex(&state) >= 0)
        return state.maxerror < 16000000;
    return g_file_test("/run/systemd/timesync/synchronized", G_FILE_TEST_EXISTS);
}

void clock_watch(Clock *clock, ClockWatcher watcher, void *context) {
    Watch watch = {watcher, context};
    g_array_append_val(clock->watches, watch);
}
