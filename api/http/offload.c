#include "http/offload.h"

#include "base/units.h"
#include "host/timer.h"
#include "http/exchange.h"
#include "resources/api.h"

#include <malloc.h>
#include <poll.h>
#include <unistd.h>

#define TRIM_AFTER_NS NS_PER_S

struct Offload {
    Worker *workers[LANE_COUNT]; // NULL once stopped
    Request *large;              // whose turn it is
    GQueue waiting;              // Errand
    Timer *trim_timer;
};

typedef struct {
    Request *request;
    const Chore *chore;
    void *state;
    bool succeeded;
    Fault fault;
} Errand;

static Offload *offload_of(const Request *request) {
    return request->api->offload;
}

static void run_errand(void *context, int cancel_fd) {
    Errand *errand = context;
    errand->succeeded = poll(&(struct pollfd){.fd = cancel_fd, .events = POLLIN}, 1, 0) <= 0 &&
                        errand->chore->run(errand->state, errand->request->fields, &errand->fault);
}

static bool conclude(Errand *errand) {
    const Chore *chore = errand->chore;
    bool succeeded =
        errand->succeeded && chore->then(errand->state, errand->request, &errand->fault);
    if (chore->clear)
        chore->clear(errand->state);
    if (errand->state != errand->request)
        g_free(errand->state);
    return succeeded;
}

static void end_errand(void *context) {
    g_autofree Errand *errand = context;
    Request *request = errand->request;
    request->away = false;
    if (!exchange_check_serving(request, &errand->fault))
        errand->succeeded = false;
    offload_trim_soon(offload_of(request));
    exchange_settle(request, conclude(errand) ? NULL : &errand->fault);
}

static Errand *errand_new(Request *request, const Chore *chore, void *state) {
    Errand *errand = g_new(Errand, 1);
    *errand = (Errand){.request = request, .chore = chore, .state = state};
    request->away = true;
    return errand;
}

void offload_chore(Request *request, Lane lane, const Chore *chore, void *state) {
    worker_submit(offload_of(request)->workers[lane],
                  (Task){run_errand, end_errand, errand_new(request, chore, state)});
}

bool request_chore(Request *request, bool slow, const Chore *chore, void *state, Fault *fault) {
    Errand errand = {.request = request, .chore = chore, .state = state};
    if (!slow) {
        errand.succeeded = chore->run(state, request->fields, &errand.fault);
    } else if (connection_hold_briefly(request->connection, &errand.fault)) {
        offload_chore(request, LANE_READING, chore, state);
        return true;
    }
    if (conclude(&errand))
        return true;
    *fault = errand.fault;
    return false;
}

static void admit_next(Offload *offload) {
    Errand *errand = offload->large ? NULL : g_queue_pop_head(&offload->waiting);
    if (!errand)
        return;
    offload->large = errand->request;
    worker_submit(offload->workers[LANE_READING], (Task){run_errand, end_errand, errand});
}

void offload_large_body(Request *request, const Chore *chore) {
    g_queue_push_tail(&offload_of(request)->waiting, errand_new(request, chore, request));
    admit_next(offload_of(request));
}

bool request_is_large(const Request *request) {
    return offload_of(request)->large == request;
}

static void tidy(Offload *offload, Lane lane, void (*run)(void *context, int cancel_fd),
                 void *context) {
    if (offload->workers[lane])
        worker_submit(offload->workers[lane], (Task){.run = run, .context = context});
    else
        run(context, -1);
}

static void delete_fields(void *fields, int cancel_fd G_GNUC_UNUSED) {
    cJSON_Delete(fields);
}

void offload_drop_fields(Request *request) {
    Offload *offload = offload_of(request);
    if (!request_is_large(request))
        return;
    tidy(offload, LANE_READING, delete_fields, g_steal_pointer(&request->fields));
    offload->large = NULL;
    offload_trim_soon(offload);
    admit_next(offload);
}

static void close_file(void *fd, int cancel_fd G_GNUC_UNUSED) {
    close(*(int *)fd);
    g_free(fd);
}

void offload_close(Offload *offload, int fd) {
    tidy(offload, LANE_DISK, close_file, g_memdup2(&fd, sizeof fd));
}

static void trim(void *context G_GNUC_UNUSED, int cancel_fd G_GNUC_UNUSED) {
    malloc_trim(0);
}

static void on_quiet(void *offload) {
    tidy(offload, LANE_READING, trim, NULL);
}

void offload_trim_soon(Offload *offload) {
    timer_set(offload->trim_timer, clock_monotonic_ns() + TRIM_AFTER_NS);
}

Offload *offload_new(sd_event *loop, Fault *fault) {
    Offload *offload = g_new0(Offload, 1);
    offload->trim_timer = timer_new(loop, on_quiet, offload);
    if ((offload->workers[LANE_READING] = worker_new(loop, fault)) &&
        (offload->workers[LANE_DISK] = worker_new(loop, fault)))
        return offload;
    offload_free(offload);
    return NULL;
}

void offload_stop(Offload *offload) {
    for (Errand *errand; (errand = g_queue_pop_head(&offload->waiting));)
        end_errand(errand);
    for (int lane = 0; lane < LANE_COUNT; lane++)
        g_clear_pointer(&offload->workers[lane], worker_free);
}

void offload_free(Offload *offload) {
    offload_stop(offload);
    timer_free(offload->trim_timer);
    g_free(offload);
}
