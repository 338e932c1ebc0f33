// Slow work, kept off the loop. Tasks run one at a time, in order, on a thread that exists only
// while there is a task.
#pragma once

#include "base/fault.h"

#include <systemd/sd-event.h>

typedef struct Worker Worker;

typedef struct {
    // On the worker's thread. It should give up once `cancel_fd` is readable.
    void (*run)(void *context, int cancel_fd);
    // Afterwards, on the loop; never from inside worker_submit. May be NULL.
    void (*done)(void *context);
    void *context;
} Task;

Worker *worker_new(sd_event *loop, Fault *fault);
// Cancels the tasks that remain, and sees each through both of its calls.
void worker_free(Worker *worker);
void worker_submit(Worker *worker, Task task);
// For a task to call first: fails if it has been cancelled.
bool worker_check_wanted(int cancel_fd, Fault *fault);
