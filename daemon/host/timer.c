// All timers share one timerfd, armed with a relative time. sd-event's own timers are absolute,
// which libfaketime shifts even on the monotonic clock, so with them the daemon could not be tried
// at another date. One timer fires per turn of the loop, so that none can starve other sources.
#include "host/timer.h"

#include "base/units.h"
#include "host/clock.h"

#include <errno.h>
#include <string.h>
#include <sys/timerfd.h>

// Here, since the rest of the clock uses timers.
int64_t clock_monotonic_ns(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

struct Timer {
    GSequenceIter *place; // NULL while it is unset
    int64_t due_ns;
    uint64_t turn; // orders equal times
    void (*expired)(void *context);
    void *context;
};

// A process has one loop at a time.
static struct {
    int timers;
    sd_event_source *source;
    GSequence *pending; // soonest first
    int64_t armed_ns;
    uint64_t turns;
} shared;

static Timer *soonest(void) {
    return g_sequence_is_empty(shared.pending)
               ? NULL
               : g_sequence_get(g_sequence_get_begin_iter(shared.pending));
}

// Setting a timerfd also clears its expirations, so it is never read.
static void arm(void) {
    int64_t due_ns = soonest() ? soonest()->due_ns : NEVER;
    if (due_ns == shared.armed_ns)
        return;
    shared.armed_ns = due_ns;
    int64_t wait_ns = due_ns == NEVER ? 0 : MAX(due_ns - clock_monotonic_ns(), 1);
    struct itimerspec setting = {
        .it_value = {(time_t)MIN(wait_ns / NS_PER_S, INT32_MAX), (long)(wait_ns % NS_PER_S)}};
    timerfd_settime(sd_event_source_get_io_fd(shared.source), 0, &setting, NULL);
}

static int on_time(sd_event_source *source G_GNUC_UNUSED, int fd G_GNUC_UNUSED,
                   uint32_t events G_GNUC_UNUSED, void *context G_GNUC_UNUSED) {
    Timer *timer = soonest();
    bool due = timer && timer->due_ns <= clock_monotonic_ns();
    if (due)
        g_clear_pointer(&timer->place, g_sequence_remove);
    shared.armed_ns = -1;
    arm();
    if (due)
        timer->expired(timer->context);
    return 0;
}

static void open_shared(sd_event *loop) {
    int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    int error = fd < 0 ? -errno : sd_event_add_io(loop, &shared.source, fd, EPOLLIN, on_time, NULL);
    if (error < 0)
        g_error("cannot make a timer: %s", strerror(-error));
    sd_event_source_set_io_fd_own(shared.source, true);
    shared.pending = g_sequence_new(NULL);
    shared.armed_ns = NEVER;
}

Timer *timer_new(sd_event *loop, void (*expired)(void *context), void *context) {
    if (shared.timers++ == 0)
        open_shared(loop);
    Timer *timer = g_new(Timer, 1);
    *timer = (Timer){.expired = expired, .context = context};
    return timer;
}

void timer_free(Timer *timer) {
    if (!timer)
        return;
    timer_set(timer, NEVER);
    g_free(timer);
    if (--shared.timers > 0)
        return;
    shared.source = sd_event_source_disable_unref(shared.source);
    g_clear_pointer(&shared.pending, g_sequence_free);
}

static int compare(const void *left, const void *right, void *context G_GNUC_UNUSED) {
    const Timer *a = left, *b = right;
    return a->due_ns != b->due_ns ? (a->due_ns < b->due_ns ? -1 : 1)
                                  : (a->turn > b->turn) - (a->turn < b->turn);
}

void timer_set(Timer *timer, int64_t monotonic_ns) {
    // A time in the past joins the end of those that are due, unless it is among them already.
    int64_t now_ns = clock_monotonic_ns();
    if (timer->place && timer->due_ns <= now_ns && monotonic_ns <= now_ns)
        return;
    g_clear_pointer(&timer->place, g_sequence_remove);
    timer->due_ns = MAX(monotonic_ns, now_ns);
    timer->turn = shared.turns++;
    if (monotonic_ns != NEVER)
        timer->place = g_sequence_insert_sorted(shared.pending, timer, compare, NULL);
    arm();
}
