#include "http/server.h"

#include "http/exchange.h"
#include "http/listeners.h"

#include <errno.h>
#include <malloc.h>
#include <string.h>

#define TLS_PRIORITIES "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"

// Evicted connections linger until libmicrohttpd next runs.
enum { MHD_CONNECTIONS_MAX = CONNECTIONS_MAX + 64 };
// More connections than this leave memory worth handing back.
enum { CROWD = 32 };

static Connection *connection_of(struct MHD_Connection *mhd) {
    return MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static void end_request(Connection *connection) {
    if (connection_request(connection))
        exchange_free(connection_request(connection));
    connection_set_request(connection, NULL);
}

static void on_connection(void *context, struct MHD_Connection *mhd, void **slot,
                          enum MHD_ConnectionNotificationCode code) {
    Server *server = context;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        int fd = MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
        *slot = connection_add(server->connections, fd);
    } else {
        end_request(*slot);
        connection_remove(*slot);
        if (server_connections(server) == CROWD)
            server_trim_soon(server);
    }
}

// The only place where the URL is seen as it was sent: later %00 has cut it, and %2F is a slash.
static void *on_uri(void *context, const char *uri, struct MHD_Connection *mhd) {
    Connection *connection = connection_of(mhd);
    if (connection_request(connection))
        end_request(connection);
    Request *request = exchange_new(context, connection, mhd, uri ? uri : "");
    connection_set_request(connection, request);
    return request;
}

static enum MHD_Result on_step(void *context G_GNUC_UNUSED,
                               struct MHD_Connection *mhd G_GNUC_UNUSED,
                               const char *url G_GNUC_UNUSED, const char *method,
                               const char *version G_GNUC_UNUSED, const char *data, size_t *size,
                               void **slot) {
    return *slot ? exchange_step(*slot, method, data, size) : MHD_NO;
}

static void on_completed(void *context G_GNUC_UNUSED, struct MHD_Connection *mhd, void **slot,
                         enum MHD_RequestTerminationCode code G_GNUC_UNUSED) {
    *slot = NULL;
    end_request(connection_of(mhd));
}

// Deadlines are ours, so libmicrohttpd's only timeout is "at once": it has work left over.
static void run(void *context) {
    Server *server = context;
    MHD_run(server->mhd);
    connections_look_again(server->connections);
    MHD_UNSIGNED_LONG_LONG timeout_ms;
    if (MHD_get_timeout(server->mhd, &timeout_ms) == MHD_YES)
        timer_set(server->kick_timer, 0);
}

static int on_ready(sd_event_source *source G_GNUC_UNUSED, int fd G_GNUC_UNUSED,
                    uint32_t events G_GNUC_UNUSED, void *context) {
    run(context);
    return 0;
}

void server_add_client(Server *server, int fd, const Address *peer, socklen_t size) {
    connections_make_room(server->connections);
    MHD_add_connection(server->mhd, fd, &peer->any, size); // closes fd if it fails
    run(server);
}

static struct MHD_Daemon *start_mhd(const Config *config, Server *server, Fault *fault) {
    g_autofree char *cert = config->tls_cert ? config_read_file(config->tls_cert, fault) : NULL;
    g_autofree char *key = cert ? config_read_file(config->tls_key, fault) : NULL;
    if (config->tls_cert && !key)
        return NULL;
    struct MHD_OptionItem tls[] = {
        {key ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0, cert},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_PRIORITIES},
        {MHD_OPTION_END, 0, NULL},
    };
    unsigned flags = MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME |
                     (key ? MHD_USE_TLS : 0);
    struct MHD_Daemon *mhd = MHD_start_daemon(
        flags, 0, NULL, NULL, on_step, server, MHD_OPTION_ARRAY, tls, MHD_OPTION_CONNECTION_LIMIT,
        (unsigned)MHD_CONNECTIONS_MAX, MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,
        MHD_OPTION_URI_LOG_CALLBACK, on_uri, server, MHD_OPTION_NOTIFY_COMPLETED, on_completed,
        server, MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1, MHD_OPTION_END);
    if (!mhd && key)
        fault_invalid(fault, NULL,
                      "cannot use %s with %s; they must be a PEM certificate and its own "
                      "unencrypted key",
                      config->tls_cert, config->tls_key);
    else if (!mhd)
        fault_set(fault, FAULT_UNAVAILABLE, "cannot start the HTTP server: %s", strerror(errno));
    return mhd;
}

bool server_check(const Config *config, Fault *fault) {
    g_autoptr(Access) access = access_new(config, fault);
    if (!access || !listeners_check(config, fault))
        return false;
    struct MHD_Daemon *mhd = config->tls_cert ? start_mhd(config, NULL, fault) : NULL;
    if (mhd)
        MHD_stop_daemon(mhd);
    return mhd || !config->tls_cert;
}

static bool join_loop(Server *server, sd_event *loop, Fault *fault) {
    int epoll_fd = MHD_get_daemon_info(server->mhd, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    int error = sd_event_add_io(loop, &server->io_source, epoll_fd, EPOLLIN, on_ready, server);
    return error >= 0 || fault_set(fault, FAULT_UNAVAILABLE,
                                   "cannot watch the server's sockets: %s", strerror(-error));
}

static void trim(void *context G_GNUC_UNUSED, int cancel_fd G_GNUC_UNUSED) {
    malloc_trim(0);
}

static void on_quiet(void *server) {
    worker_submit(((Server *)server)->worker, (Task){.run = trim});
}

Server *server_new(ServerOptions options, Fault *fault) {
    Server *server = g_new(Server, 1);
    *server = (Server){options, .connections = connections_new(options.loop),
                       .trim_timer = timer_new(options.loop, on_quiet, server),
                       .kick_timer = timer_new(options.loop, run, server)};
    if ((server->access = access_new(options.config, fault)) &&
        (server->worker = worker_new(options.loop, fault)) &&
        (server->mhd = start_mhd(options.config, server, fault)) &&
        join_loop(server, options.loop, fault))
        return server;
    server_free(server);
    return NULL;
}

void server_stop(Server *server) {
    g_clear_pointer(&server->worker, worker_free);
}

// libmicrohttpd aborts if it is stopped with a connection suspended. A pipelined request is refused
// by now, but a stream may suspend again in the runs that send the refusals: hence the second pass.
void server_free(Server *server) {
    server_stop(server);
    sd_event_source_disable_unref(server->io_source);
    if (server->mhd) {
        connections_each_request(server->connections, request_abandon);
        MHD_run(server->mhd);
        MHD_run(server->mhd);
        connections_each_request(server->connections, request_abandon);
        MHD_stop_daemon(server->mhd);
    }
    timer_free(server->kick_timer);
    timer_free(server->trim_timer);
    access_free(server->access);
    connections_free(server->connections);
    g_free(server);
}

int server_connections(const Server *server) {
    return connections_count(server->connections);
}

int64_t server_replies(const Server *server, int digit) {
    return server->replies[digit];
}
