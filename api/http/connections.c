#include "http/connections.h"

#include "base/units.h"
#include "host/clock.h"
#include "host/timer.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#define ALLOWANCE_NS (10 * NS_PER_S)
// A fast start buys only so much time to stall in.
#define CREDIT_MAX_NS (30 * NS_PER_S)
#define SECOND_LOOK_NS (200 * NS_PER_MS)

enum { SLOWEST_BYTES_PER_S = 16384 };

struct Connections {
    GQueue open; // oldest first
    int held;
    Timer *timer;
    int64_t timer_ns;
};

struct Connection {
    GList link;
    Connections *connections;
    Request *request;
    int fd;
    int64_t deadline_ns; // NEVER while it is held
    bool trusted, held, closing;
};

static void wake_by(Connections *connections, int64_t deadline_ns) {
    if (deadline_ns >= connections->timer_ns)
        return;
    connections->timer_ns = deadline_ns;
    timer_set(connections->timer, deadline_ns);
}

// libmicrohttpd waits for edges, and takes a short read to mean that there is no more. So it misses
// an end of file that came with the last bytes. This makes another edge, and loses no data.
static void repeat_end_of_file(const Connection *connection) {
    if (poll(&(struct pollfd){.fd = connection->fd, .events = POLLRDHUP}, 1, 0) > 0)
        shutdown(connection->fd, SHUT_RD);
}

static void look_over(void *context) {
    Connections *connections = context;
    int64_t now_ns = clock_monotonic_ns();
    connections->timer_ns = NEVER;
    for (GList *link = connections->open.head; link; link = link->next) {
        Connection *connection = link->data;
        if (!connection->held)
            repeat_end_of_file(connection);
        if (connection->deadline_ns <= now_ns)
            connection_close(connection);
        else
            wake_by(connections, connection->deadline_ns);
    }
}

static void set_deadline(Connection *connection, int64_t deadline_ns) {
    bool held = deadline_ns == NEVER;
    connection->connections->held += held - connection->held;
    connection->held = held;
    connection->deadline_ns = deadline_ns;
    wake_by(connection->connections, deadline_ns);
}

Connections *connections_new(sd_event *loop) {
    Connections *connections = g_new0(Connections, 1);
    connections->timer = timer_new(loop, look_over, connections);
    connections->timer_ns = NEVER;
    return connections;
}

void connections_free(Connections *connections) {
    timer_free(connections->timer);
    g_free(connections);
}

// Those that have shown no right to be here go first, then the one nearest its deadline.
void connections_make_room(Connections *connections) {
    if (connections->open.length < CONNECTIONS_MAX)
        return;
    Connection *victim = NULL;
    for (GList *link = connections->open.head; link; link = link->next) {
        Connection *each = link->data;
        if (each->held || each->closing)
            continue;
        if (!victim || each->trusted < victim->trusted ||
            (each->trusted == victim->trusted && each->deadline_ns < victim->deadline_ns))
            victim = each;
    }
    if (victim)
        connection_close(victim);
}

void connections_look_again(Connections *connections) {
    if ((int)connections->open.length > connections->held)
        wake_by(connections, clock_monotonic_ns() + SECOND_LOOK_NS);
}

int connections_count(const Connections *connections) {
    return (int)connections->open.length;
}

void connections_each_request(Connections *connections, void (*visit)(Request *request)) {
    for (GList *link = connections->open.head; link; link = link->next)
        if (((Connection *)link->data)->request)
            visit(((Connection *)link->data)->request);
}

Connection *connection_add(Connections *connections, int fd) {
    Connection *connection = g_new(Connection, 1);
    *connection = (Connection){.link.data = connection, .connections = connections, .fd = fd};
    g_queue_push_tail_link(&connections->open, &connection->link);
    connection_set_request(connection, NULL);
    return connection;
}

void connection_remove(Connection *connection) {
    Connections *connections = connection->connections;
    connections->held -= connection->held;
    g_queue_unlink(&connections->open, &connection->link);
    g_free(connection);
    if ((int)connections->open.length == connections->held) {
        connections->timer_ns = NEVER;
        timer_set(connections->timer, NEVER);
    }
}

int connection_fd(const Connection *connection) {
    return connection->fd;
}

Request *connection_request(const Connection *connection) {
    return connection->request;
}

void connection_set_request(Connection *connection, Request *request) {
    connection->request = request;
    if (request)
        return;
    connection->trusted = false;
    set_deadline(connection, clock_monotonic_ns() + ALLOWANCE_NS);
}

void connection_trust(Connection *connection) {
    connection->trusted = true;
}

void connection_credit(Connection *connection, int64_t bytes) {
    int64_t now_ns = clock_monotonic_ns();
    int64_t earned_ns = rescale_down(bytes, SLOWEST_BYTES_PER_S, NS_PER_S);
    int64_t deadline_ns = connection->held ? now_ns + ALLOWANCE_NS : connection->deadline_ns;
    set_deadline(connection, MIN(deadline_ns, now_ns + CREDIT_MAX_NS) + earned_ns);
}

// The kernel finds a peer that has vanished or stopped reading, at no cost in wake-ups.
static void watch_peer(int fd) {
    static const struct {
        int level, name, value;
    } OPTIONS[] = {{SOL_SOCKET, SO_KEEPALIVE, 1},
                   {SOL_SOCKET, SO_SNDBUF, 32768},
                   {IPPROTO_TCP, TCP_KEEPIDLE, 30},
                   {IPPROTO_TCP, TCP_KEEPINTVL, 10},
                   {IPPROTO_TCP, TCP_USER_TIMEOUT, 60000}};
    for (size_t i = 0; i < G_N_ELEMENTS(OPTIONS); i++)
        setsockopt(fd, OPTIONS[i].level, OPTIONS[i].name, &OPTIONS[i].value, sizeof(int));
}

bool connection_hold(Connection *connection, Fault *fault) {
    if (connection->connections->held - connection->held >= CONNECTIONS_HELD_MAX)
        return fault_set(fault, FAULT_TOO_MANY,
                         "the limit of %d waiting requests and listeners is reached; try again "
                         "later",
                         CONNECTIONS_HELD_MAX);
    watch_peer(connection->fd);
    set_deadline(connection, NEVER);
    return true;
}

bool connection_hold_briefly(Connection *connection, Fault *fault) {
    int limit = CONNECTIONS_HELD_MAX + CONNECTIONS_BRIEF_ROOM;
    if (connection->connections->held - connection->held >= limit)
        return fault_set(fault, FAULT_TOO_MANY,
                         "the limit of %d requests in hand is reached; try again shortly", limit);
    set_deadline(connection, NEVER);
    return true;
}

void connection_close(Connection *connection) {
    connection->closing = true;
    shutdown(connection->fd, SHUT_RDWR);
}

bool connection_closing(const Connection *connection) {
    return connection->closing;
}
