#include "http/listeners.h"

#include "host/log.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

static void close_element(void *fd) {
    close(*(int *)fd);
}

static bool check_exposure(const Config *config, const Address *address, Fault *fault) {
    return address_is_loopback(address) || config->token_file || config->no_auth ||
           fault_invalid(fault, NULL,
                         "listening on %s would let anyone on the network use chimed; set "
                         "--token-file, or --no-auth if that is what you want",
                         address_format(address).text);
}

static const Address *address_at(const Config *config, guint index) {
    return &g_array_index(config->listen, Address, index);
}

bool listeners_check(const Config *config, Fault *fault) {
    for (guint i = 0; i < config->listen->len; i++)
        if (!check_exposure(config, address_at(config, i), fault))
            return false;
    return true;
}

static Address address_of(int fd) {
    Address address = {0};
    getsockname(fd, &address.any, &(socklen_t){sizeof address.v6});
    return address;
}

// [::] serves IPv4 as well, unless IPv4 has a socket of its own on that port.
static bool ipv4_is_listed(const Config *config, const Address *address) {
    for (guint i = 0; i < config->listen->len; i++)
        if (address_at(config, i)->any.sa_family == AF_INET &&
            address_at(config, i)->v4.sin_port == address->v6.sin6_port)
            return true;
    return false;
}

static bool open_one(const Config *config, const Address *address, GArray *fds, Fault *fault) {
    bool v6 = address->any.sa_family == AF_INET6;
    int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int v6_only = v6 && ipv4_is_listed(config, address);
    if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) &&
        (!v6 || !setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &v6_only, sizeof v6_only)) &&
        !bind(fd, &address->any, v6 ? sizeof address->v6 : sizeof address->v4) &&
        !listen(fd, SOMAXCONN)) {
        g_array_append_val(fds, fd);
        return true;
    }
    int error = errno;
    if (fd >= 0)
        close(fd);
    if (address->optional && (error == EAFNOSUPPORT || error == EADDRNOTAVAIL))
        return true;
    return fault_set(fault, FAULT_UNAVAILABLE, "cannot listen on %s: %s%s",
                     address_format(address).text, strerror(error),
                     error == EADDRINUSE ? "; is chimed already running? If not, use --listen"
                                         : "");
}

static bool adopt(const Config *config, int fd, GArray *fds, Fault *fault) {
    g_array_append_val(fds, fd);
    if (sd_is_socket_inet(fd, AF_UNSPEC, SOCK_STREAM, true, 0) <= 0)
        return fault_invalid(fault, NULL, "systemd passed a socket that is no TCP listener");
    fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) | O_NONBLOCK);
    Address address = address_of(fd);
    return check_exposure(config, &address, fault);
}

GArray *listeners_open(const Config *config, Fault *fault) {
    g_autoptr(GArray) fds = g_array_new(false, false, sizeof(int));
    g_array_set_clear_func(fds, close_element);
    int passed = sd_listen_fds(false);
    for (int i = 0; i < passed; i++)
        if (!adopt(config, SD_LISTEN_FDS_START + i, fds, fault))
            return NULL;
    if (passed <= 0 && !listeners_check(config, fault))
        return NULL;
    for (guint i = 0; passed <= 0 && i < config->listen->len; i++)
        if (!open_one(config, address_at(config, i), fds, fault))
            return NULL;

    for (guint i = 0; i < fds->len; i++) {
        Address address = address_of(g_array_index(fds, int, i));
        log_info("listening on http%s://%s", config->tls_cert ? "s" : "",
                 address_format(&address).text);
    }
    return g_steal_pointer(&fds);
}
