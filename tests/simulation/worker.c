// In the place of host/worker.c. Time passes before a task runs and again before the loop hears of
// it, so a kill can fall on either side of a write.
#include "host/worker.h"
#include "host/timer.h"
#include "machine.h"

struct Worker {
    GQueue tasks;
    bool has_run; // the first of them
    Timer *timer;
};

static Worker *disk_worker; // the daemon makes the writer's first

static void wait_a_while(Worker *worker) {
    int64_t longest_ns =
        (worker == disk_worker && machine.disk == DISK_SLOW ? 400 : 10) * NS_PER_MS;
    timer_set(worker->timer, machine.monotonic_ns + random_ns(NS_PER_MS, longest_ns));
}

static void advance(void *context) {
    Worker *worker = context;
    Task task = *(Task *)g_queue_peek_head(&worker->tasks);
    worker->has_run = !worker->has_run;
    if (worker->has_run) {
        task.run(task.context, -1);
    } else {
        g_free(g_queue_pop_head(&worker->tasks));
        if (task.done)
            task.done(task.context);
    }
    if (worker->tasks.length)
        wait_a_while(worker);
}

Worker *worker_new(sd_event *loop, Fault *fault G_GNUC_UNUSED) {
    Worker *worker = g_new0(Worker, 1);
    worker->timer = timer_new(loop, advance, worker);
    disk_worker = disk_worker ?: worker;
    return worker;
}

void worker_free(Worker *worker) {
    while (worker->tasks.length)
        advance(worker);
    disk_worker = worker == disk_worker ? NULL : disk_worker;
    timer_free(worker->timer);
    g_free(worker);
}

void worker_submit(Worker *worker, Task task) {
    g_queue_push_tail(&worker->tasks, g_memdup2(&task, sizeof task));
    if (worker->tasks.length == 1)
        wait_a_while(worker);
}

bool worker_check_wanted(int cancel_fd G_GNUC_UNUSED, Fault *fault G_GNUC_UNUSED) {
    return true;
}
