#include "store/writer.h"

#include "base/units.h"
#include "host/log.h"
#include "host/timer.h"

#include <errno.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define FIRST_RETRY_NS NS_PER_S
#define LONGEST_RETRY_NS NS_PER_MINUTE

// The thread lives for one job. Starting and joining it is all the locking that this needs.
typedef struct {
    WriterJob job;
    Batch batch;
    bool succeeded, wrote;
    Fault fault;
    pthread_t thread;
} Turn;

struct Writer {
    Events *events;
    Store *store;
    GQueue jobs;
    Turn *turn; // the job in hand, or NULL
    GArray *carriers;
    int done_fd;
    sd_event_source *done_source;
    Timer *turn_timer, *flush_timer;
    int64_t flush_ns;
    bool flush_queued;
    int64_t retry_ns; // the wait after the last flush, which failed; else 0
    char *error;
};

static void work(Store *store, Turn *turn) {
    const WriterJob *job = &turn->job;
    turn->succeeded = !job->work || job->work(job->context, store, &turn->batch, &turn->fault);
    turn->wrote = turn->succeeded && !batch_is_empty(&turn->batch);
    if (turn->wrote)
        turn->succeeded = store_write(store, &turn->batch, &turn->fault);
}

static void *run_thread(void *context) {
    Writer *writer = context;
    work(writer->store, writer->turn);
    eventfd_write(writer->done_fd, 1);
    return NULL;
}

static void set_flush(Writer *writer, int64_t monotonic_ns) {
    writer->flush_ns = monotonic_ns;
    timer_set(writer->flush_timer, monotonic_ns);
}

static void note_health(Writer *writer, const char *error) {
    if (!g_strcmp0(error, writer->error))
        return;
    g_free(writer->error);
    writer->error = g_strdup(error);
    if (error)
        log_error("cannot store changes: %s; alarms go on ringing", error);
    else
        log_info("changes can be stored again");
    if (!error && writer->retry_ns)
        set_flush(writer, 0);
    events_emit(writer->events, error ? "storage.failed" : "storage.restored", writer_json(writer));
}

static void settle_flush(Writer *writer, bool stored) {
    for (guint i = 0; i < writer->carriers->len; i++) {
        const Carrier *carrier = &g_array_index(writer->carriers, Carrier, i);
        carrier->settle(carrier->context, stored);
    }
    writer->retry_ns = stored ? 0 : CLAMP(2 * writer->retry_ns, FIRST_RETRY_NS, LONGEST_RETRY_NS);
    if (!stored)
        set_flush(writer, clock_monotonic_ns() + writer->retry_ns);
}

static void end_turn(Writer *writer) {
    Turn *turn = writer->turn;
    if (turn->job.flushes)
        settle_flush(writer, turn->succeeded);
    if (turn->wrote)
        note_health(writer, turn->succeeded ? NULL : turn->fault.detail);
    if (turn->wrote && !turn->succeeded)
        fault_prefix(&turn->fault, "this could not be stored: ");
    if (turn->job.finish)
        turn->job.finish(turn->job.context, turn->succeeded ? NULL : &turn->fault);
    batch_clear(&turn->batch);
    g_clear_pointer(&writer->turn, g_free);
    if (writer->jobs.length)
        timer_set(writer->turn_timer, 0);
}

// Returns whether there is work for the thread.
static bool begin_turn(Writer *writer, WriterJob job) {
    Turn *turn = writer->turn = g_new(Turn, 1);
    *turn = (Turn){.job = job, .batch = batch_new()};
    turn->succeeded = !job.plan || job.plan(job.context, &turn->batch, &turn->fault);
    turn->job.flushes &= turn->succeeded;
    if (turn->job.flushes)
        set_flush(writer, NEVER);
    for (guint i = 0; turn->job.flushes && i < writer->carriers->len; i++) {
        const Carrier *carrier = &g_array_index(writer->carriers, Carrier, i);
        carrier->collect(carrier->context, &turn->batch);
    }
    return turn->succeeded && (job.work || !batch_is_empty(&turn->batch));
}

static void next_turn(void *context) {
    Writer *writer = context;
    if (writer->turn || !writer->jobs.length)
        return;
    g_autofree WriterJob *job = g_queue_pop_head(&writer->jobs);
    if (begin_turn(writer, *job)) {
        if (!pthread_create(&writer->turn->thread, NULL, run_thread, writer))
            return;
        work(writer->store, writer->turn);
    }
    end_turn(writer);
}

static int on_done(sd_event_source *source G_GNUC_UNUSED, int fd, uint32_t events G_GNUC_UNUSED,
                   void *context) {
    Writer *writer = context;
    eventfd_t count;
    if (eventfd_read(fd, &count))
        return 0;
    pthread_join(writer->turn->thread, NULL);
    end_turn(writer);
    return 0;
}

void writer_submit(Writer *writer, WriterJob job) {
    g_queue_push_tail(&writer->jobs, g_memdup2(&job, sizeof job));
    if (writer->jobs.length == 1)
        next_turn(writer);
}

static bool plan_flush(void *context, Batch *batch G_GNUC_UNUSED, Fault *fault G_GNUC_UNUSED) {
    ((Writer *)context)->flush_queued = false;
    return true;
}

static void on_flush_due(void *context) {
    Writer *writer = context;
    if (writer->flush_queued)
        return;
    writer->flush_queued = true;
    writer_submit(writer, (WriterJob){.plan = plan_flush, .context = writer, .flushes = true});
}

void writer_flush_by(Writer *writer, int64_t monotonic_ns) {
    if (monotonic_ns < writer->flush_ns && (!writer->retry_ns || writer->flush_ns == NEVER))
        set_flush(writer, monotonic_ns);
}

void writer_carry(Writer *writer, Carrier carrier) {
    g_array_append_val(writer->carriers, carrier);
}

Writer *writer_new(sd_event *loop, Events *events, Store *store, Fault *fault) {
    Writer *writer = g_new(Writer, 1);
    *writer = (Writer){.events = events,
                       .store = store,
                       .carriers = g_array_new(false, false, sizeof(Carrier)),
                       .done_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
                       .flush_ns = NEVER};
    int error = writer->done_fd < 0 ? -errno
                                    : sd_event_add_io(loop, &writer->done_source, writer->done_fd,
                                                      EPOLLIN, on_done, writer);
    writer->turn_timer = timer_new(loop, next_turn, writer);
    writer->flush_timer = timer_new(loop, on_flush_due, writer);
    if (error < 0) {
        fault_set(fault, FAULT_UNAVAILABLE, "cannot start the writer: %s", g_strerror(-error));
        writer_free(writer);
        return NULL;
    }
    note_health(writer, store_trouble(store));
    return writer;
}

void writer_drain(Writer *writer) {
    if (writer->turn) {
        pthread_join(writer->turn->thread, NULL);
        end_turn(writer);
    }
    Fault stopping;
    fault_set(&stopping, FAULT_UNAVAILABLE, "the daemon is stopping");
    for (WriterJob *job; (job = g_queue_pop_head(&writer->jobs)); g_free(job))
        if (job->finish)
            job->finish(job->context, &stopping);
}

void writer_free(Writer *writer) {
    if (begin_turn(writer, (WriterJob){.flushes = true}))
        work(writer->store, writer->turn);
    end_turn(writer);

    sd_event_source_disable_unref(writer->done_source);
    if (writer->done_fd >= 0)
        close(writer->done_fd);
    timer_free(writer->turn_timer);
    timer_free(writer->flush_timer);
    g_array_unref(writer->carriers);
    g_free(writer->error);
    g_free(writer);
}

const char *writer_error(const Writer *writer) {
    return writer->error;
}

cJSON *writer_json(const Writer *writer) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddBoolToObject(json, "ok", !writer->error);
    json_add_text(json, "error", writer->error);
    return json;
}
