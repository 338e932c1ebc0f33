// The part of a request that is too slow for the loop.
#include "http/state.h"

typedef struct {
    Request *request;
    const SlowStep *step;
    void *state;
    bool succeeded;
    Fault fault;
} Offloaded;

static void run(void *context, int cancel_fd) {
    Offloaded *job = context;
    job->succeeded = worker_check_wanted(cancel_fd, &job->fault) &&
                     job->step->run(job->state, job->request, &job->fault);
}

static void end(void *context) {
    g_autofree Offloaded *job = context;
    Request *request = job->request;
    request->deferred = false;
    if (!request->server->worker)
        job->succeeded = fault_set(&job->fault, FAULT_UNAVAILABLE, "the daemon is stopping");
    if (!job->succeeded || !job->step->then(job->state, request, &job->fault))
        reply_fault(request, &job->fault, NULL);
    if (job->step->free)
        job->step->free(job->state);
    server_trim_soon(request->server);
}

void offload_submit(Request *request, const SlowStep *step, void *state) {
    Offloaded job = {request, step, .state = state};
    request->deferred = true;
    worker_submit(request->server->worker, (Task){run, end, g_memdup2(&job, sizeof job)});
}

bool request_offload(Request *request, const SlowStep *step, void *state, Fault *fault) {
    bool deferred = request->server->worker
                        ? request_defer(request, fault)
                        : fault_set(fault, FAULT_UNAVAILABLE, "the daemon is stopping");
    if (deferred)
        offload_submit(request, step, state);
    else if (step->free)
        step->free(state);
    return deferred;
}
