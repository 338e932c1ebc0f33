#include "mqtt/connection.h"

#include <errno.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum { KEEPALIVE_S = 15 };

static void clear(void *box) {
    Connection *self = box;
    mosquitto_destroy(self->mosquitto);
    if (self->dialled_fd >= 0)
        close(self->dialled_fd);
    g_free(self->host);
}

// No DISCONNECT is sent, so the broker publishes the will.
bool connection_end(Connection *self) {
    GThread *thread = self->thread;
    if (thread)
        g_thread_unref(thread);
    g_atomic_rc_box_release_full(self, clear);
    return !thread;
}

static void on_log(struct mosquitto *mosquitto G_GNUC_UNUSED, void *context, int level,
                   const char *text) {
    Connection *self = context;
    if (level == MOSQ_LOG_ERR && !*self->complaint)
        g_strlcpy(self->complaint, text, sizeof self->complaint);
}

static void *dial(void *context) {
    Connection *self = context;
    self->code = mosquitto_connect(self->mosquitto, self->host, self->port, KEEPALIVE_S);
    self->error_number = errno;
    eventfd_write(self->dialled_fd, 1);
    g_atomic_rc_box_release_full(self, clear);
    return NULL;
}

// A key with a passphrase must fail, not ask at the terminal.
static int no_passphrase(char *buffer G_GNUC_UNUSED, int size G_GNUC_UNUSED,
                         int writing G_GNUC_UNUSED, void *context G_GNUC_UNUSED) {
    return 0;
}

static int set_tls(struct mosquitto *mosquitto, const Config *config) {
    if (!config->ca_file)
        mosquitto_int_option(mosquitto, MOSQ_OPT_TLS_USE_OS_CERTS, 1);
    // The library takes a client certificate only together with a CA.
    return mosquitto_tls_set(mosquitto, config->ca_file, config->ca_file ? NULL : "/etc/ssl/certs",
                             config->cert_file, config->key_file, no_passphrase);
}

static int configure(Connection *self, const Config *config, const char *will_topic, int protocol) {
    static const char WILL[] = "offline";
    // The same id each time makes the broker end a dead connection before it starts the new one.
    struct mosquitto *mosquitto = self->mosquitto = mosquitto_new(config->id, true, self);
    if (!mosquitto || self->dialled_fd < 0)
        return MOSQ_ERR_ERRNO;
    mosquitto_log_callback_set(mosquitto, on_log);
    mosquitto_int_option(mosquitto, MOSQ_OPT_PROTOCOL_VERSION, protocol);
    mosquitto_int_option(mosquitto, MOSQ_OPT_TCP_NODELAY, 1);
    int code = mosquitto_will_set(mosquitto, will_topic, sizeof WILL - 1, WILL, 1, true);
    if (!code)
        code = mosquitto_username_pw_set(mosquitto, config->username, config->password);
    return code || !config->tls ? code : set_tls(mosquitto, config);
}

Connection *connection_dial(const Config *config, const char *will_topic, int protocol, void *owner,
                            Fault *fault) {
    Connection *self = g_atomic_rc_box_new(Connection);
    *self = (Connection){.owner = owner,
                         .dialled_fd = eventfd(0, EFD_CLOEXEC),
                         .host = g_strdup(config->host),
                         .port = config->port};
    if (!connection_check(self, configure(self, config, will_topic, protocol), fault)) {
        connection_end(self);
        return NULL;
    }
    self->thread = g_thread_new("dial", dial, g_atomic_rc_box_acquire(self));
    return self;
}

bool connection_dialled(Connection *self, Fault *fault) {
    g_thread_join(g_steal_pointer(&self->thread));
    errno = self->error_number;
    return connection_check(self, self->code, fault);
}

bool connection_check(const Connection *self, int code, Fault *fault) {
    if (code == MOSQ_ERR_SUCCESS)
        return true;
    const char *reason = *self->complaint ? self->complaint : mosquitto_strerror(code);
    return fault_set(fault, FAULT_UNAVAILABLE, "%s%s", reason,
                     strstr(reason, "verif") ? "; use a host name that its certificate holds, and "
                                               "set ca-file if its CA is a private one"
                                             : "");
}
