#include "host/worker.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct Worker {
    int finished_fd, cancel_fd;
    sd_event_source *source;
    GQueue waiting;
    Task *current;
    pthread_t thread;
    bool threaded;
};

static void *run_current(void *context) {
    Worker *worker = context;
    worker->current->run(worker->current->context, worker->cancel_fd);
    eventfd_write(worker->finished_fd, 1);
    return NULL;
}

static void start_next(Worker *worker) {
    if (worker->current || !(worker->current = g_queue_pop_head(&worker->waiting)))
        return;
    worker->threaded = !pthread_create(&worker->thread, NULL, run_current, worker);
    // With no thread to be had, late is better than never.
    if (!worker->threaded)
        run_current(worker);
}

static void finish_current(Worker *worker) {
    if (worker->threaded)
        pthread_join(worker->thread, NULL);
    eventfd_t count;
    eventfd_read(worker->finished_fd, &count);
    g_autofree Task *task = g_steal_pointer(&worker->current);
    if (task->done)
        task->done(task->context);
    start_next(worker);
}

static int on_finished(sd_event_source *source G_GNUC_UNUSED, int fd G_GNUC_UNUSED,
                       uint32_t events G_GNUC_UNUSED, void *context) {
    finish_current(context);
    return 0;
}

Worker *worker_new(sd_event *loop, Fault *fault) {
    Worker *worker = g_new(Worker, 1);
    *worker =
        (Worker){.finished_fd = eventfd(0, EFD_CLOEXEC), .cancel_fd = eventfd(0, EFD_CLOEXEC)};
    int result = worker->finished_fd < 0 || worker->cancel_fd < 0
                     ? -errno
                     : sd_event_add_io(loop, &worker->source, worker->finished_fd, EPOLLIN,
                                       on_finished, worker);
    if (result >= 0)
        return worker;
    fault_set(fault, FAULT_UNAVAILABLE, "cannot set up background work: %s", strerror(-result));
    worker_free(worker);
    return NULL;
}

void worker_free(Worker *worker) {
    eventfd_write(worker->cancel_fd, 1);
    while (worker->current)
        finish_current(worker);
    sd_event_source_disable_unref(worker->source);
    close(worker->finished_fd);
    close(worker->cancel_fd);
    g_free(worker);
}

void worker_submit(Worker *worker, Task task) {
    g_queue_push_tail(&worker->waiting, g_memdup2(&task, sizeof task));
    start_next(worker);
}

bool worker_check_wanted(int cancel_fd, Fault *fault) {
    return poll(&(struct pollfd){.fd = cancel_fd, .events = POLLIN}, 1, 0) <= 0 ||
           fault_set(fault, FAULT_UNAVAILABLE, "the daemon is stopping");
}
