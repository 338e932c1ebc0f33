#include "store/writer.h"

#include "base/units.h"
#include "host/log.h"
#include "host/timer.h"
#include "host/worker.h"

#define FIRST_RETRY_NS NS_PER_S
#define LONGEST_RETRY_NS NS_PER_MINUTE

typedef struct {
    WriterJob job;
    Batch batch;
    bool migrates; // it writes even if its batch is empty
    bool succeeded, tried_disk;
    Fault fault;
} ActiveJob;

struct Writer {
    Events *events;
    Store *store;
    Worker *worker;    // NULL once drained
    GQueue waiting;    // WriterJob
    ActiveJob *active; // or NULL
    GArray *carriers;
    Timer *next_job_timer, *flush_timer;
    int64_t flush_due_ns;
    bool flush_queued;
    int64_t retry_ns; // the wait after the last flush, which failed; else 0
    char *error;
};

static bool must_write(const ActiveJob *active) {
    return active->migrates || !batch_is_empty(&active->batch);
}

static void run_job(void *context, int cancel_fd G_GNUC_UNUSED) {
    Writer *writer = context;
    ActiveJob *active = writer->active;
    const WriterJob *job = &active->job;
    active->succeeded = !job->work || job->work(job->context, &active->batch, &active->fault);
    active->tried_disk = active->succeeded && must_write(active);
    if (active->tried_disk)
        active->succeeded = store_write(writer->store, &active->batch, &active->fault);
}

static void schedule_flush(Writer *writer, int64_t monotonic_ns) {
    writer->flush_due_ns = monotonic_ns;
    timer_set(writer->flush_timer, monotonic_ns);
}

static void set_error(Writer *writer, const char *error) {
    if (!g_strcmp0(error, writer->error))
        return;
    g_free(writer->error);
    writer->error = g_strdup(error);
    if (error)
        log_error("cannot store changes: %s; alarms go on ringing", error);
    else
        log_info("changes can be stored again");
    if (!error && writer->retry_ns)
        schedule_flush(writer, 0);
    events_emit(writer->events, error ? "storage.failed" : "storage.restored", writer_json(writer));
}

void writer_notice_damage(Writer *writer) {
    if (store_damage(writer->store))
        set_error(writer, store_damage(writer->store));
}

static void settle_flush(Writer *writer, bool stored) {
    for (guint i = 0; i < writer->carriers->len; i++) {
        const Carrier *carrier = &g_array_index(writer->carriers, Carrier, i);
        carrier->settle(carrier->context, stored);
    }
    writer->retry_ns = stored ? 0 : CLAMP(2 * writer->retry_ns, FIRST_RETRY_NS, LONGEST_RETRY_NS);
    if (!stored)
        schedule_flush(writer, clock_monotonic_ns() + writer->retry_ns);
}

static void finish_job(void *context) {
    Writer *writer = context;
    ActiveJob *active = writer->active;
    if (active->job.flushes)
        settle_flush(writer, active->succeeded);
    if (store_damage(writer->store))
        writer_notice_damage(writer);
    else if (active->tried_disk)
        set_error(writer, active->succeeded ? NULL : active->fault.detail);
    if (active->tried_disk && !active->succeeded)
        fault_prefix(&active->fault, "this could not be stored: ");
    if (active->job.finish)
        active->job.finish(active->job.context, active->succeeded ? NULL : &active->fault);
    batch_clear(&active->batch);
    g_clear_pointer(&writer->active, g_free);
    if (writer->waiting.length)
        timer_set(writer->next_job_timer, 0);
}

// Returns whether there is work for the worker.
static bool plan_job(Writer *writer, WriterJob job) {
    ActiveJob *active = writer->active = g_new(ActiveJob, 1);
    *active = (ActiveJob){.job = job, .batch = batch_new()};
    active->succeeded = !job.plan || job.plan(job.context, &active->batch, &active->fault);
    active->job.flushes &= active->succeeded;
    if (active->job.flushes)
        schedule_flush(writer, NEVER);
    for (guint i = 0; active->job.flushes && i < writer->carriers->len; i++) {
        const Carrier *carrier = &g_array_index(writer->carriers, Carrier, i);
        carrier->collect(carrier->context, &active->batch);
    }
    // Only from the loop: a start that fails has not read every row.
    active->migrates = active->job.flushes && writer->worker && store_is_outdated(writer->store);
    return active->succeeded && (job.work || must_write(active));
}

static void start_next_job(void *context) {
    Writer *writer = context;
    if (writer->active || !writer->waiting.length || !writer->worker)
        return;
    g_autofree WriterJob *job = g_queue_pop_head(&writer->waiting);
    if (plan_job(writer, *job))
        worker_submit(writer->worker, (Task){run_job, finish_job, writer});
    else
        finish_job(writer);
}

void writer_submit(Writer *writer, WriterJob job) {
    g_queue_push_tail(&writer->waiting, g_memdup2(&job, sizeof job));
    if (writer->waiting.length == 1)
        start_next_job(writer);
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
    if (monotonic_ns < writer->flush_due_ns && (!writer->retry_ns || writer->flush_due_ns == NEVER))
        schedule_flush(writer, monotonic_ns);
}

void writer_carry(Writer *writer, Carrier carrier) {
    g_array_append_val(writer->carriers, carrier);
}

Writer *writer_new(sd_event *loop, Events *events, Store *store, Fault *fault) {
    Worker *worker = worker_new(loop, fault);
    if (!worker)
        return NULL;
    Writer *writer = g_new(Writer, 1);
    *writer = (Writer){.events = events,
                       .store = store,
                       .worker = worker,
                       .carriers = g_array_new(false, false, sizeof(Carrier)),
                       .next_job_timer = timer_new(loop, start_next_job, writer),
                       .flush_timer = timer_new(loop, on_flush_due, writer)};
    schedule_flush(writer, store_is_outdated(store) ? 0 : NEVER);
    if (!store_damage(store))
        set_error(writer, store_trouble(store));
    return writer;
}

void writer_drain(Writer *writer) {
    g_clear_pointer(&writer->worker, worker_free);
    Fault stopping;
    fault_set(&stopping, FAULT_UNAVAILABLE, "the daemon is stopping");
    for (WriterJob *job; (job = g_queue_pop_head(&writer->waiting)); g_free(job))
        if (job->finish)
            job->finish(job->context, &stopping);
}

void writer_free(Writer *writer) {
    writer_drain(writer);
    if (plan_job(writer, (WriterJob){.flushes = true}))
        run_job(writer, -1);
    finish_job(writer);

    timer_free(writer->next_job_timer);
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
