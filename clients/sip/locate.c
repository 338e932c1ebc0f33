#include "sip/locate.h"

#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <resolv.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    unsigned priority, port;
    double draw; // the lowest goes first, with a chance in proportion to its weight
    char host[NS_MAXDNAME];
} Service;

static int compare_services(const void *first, const void *second) {
    const Service *a = first, *b = second;
    return a->priority != b->priority ? (int)a->priority - (int)b->priority
                                      : (a->draw > b->draw) - (a->draw < b->draw);
}

static void find_services(const char *host, Transport transport, GArray *services) {
    static const char *const PREFIXES[] = {"_sip._udp.", "_sip._tcp.", "_sips._tcp."};
    g_autofree char *name = g_strconcat(PREFIXES[transport], host, NULL);
    unsigned char answer[8192];
    // The network may have brought other name servers since the last time.
    res_init();
    int size = res_query(name, ns_c_in, ns_t_srv, answer, sizeof answer);
    ns_msg message;
    if (size < 0 || ns_initparse(answer, MIN(size, (int)sizeof answer), &message))
        return;
    ns_rr record;
    for (int i = 0; !ns_parserr(&message, ns_s_an, i, &record); i++) {
        if (ns_rr_type(record) != ns_t_srv || ns_rr_rdlen(record) < 7)
            continue;
        const unsigned char *data = ns_rr_rdata(record);
        Service service = {.priority = ns_get16(data),
                           .port = ns_get16(data + 4),
                           .draw = -log(1 - g_random_double()) / (ns_get16(data + 2) + 0.01)};
        if (dn_expand(answer, ns_msg_end(message), data + 6, service.host, sizeof service.host) > 0)
            g_array_append_val(services, service);
    }
    g_array_sort(services, compare_services);
}

// Gives getaddrinfo's result.
static int add_addresses(const char *host, unsigned port, Located *located) {
    g_autofree char *service = g_strdup_printf("%u", port);
    struct addrinfo *found = NULL;
    int code = getaddrinfo(host, service, &(struct addrinfo){.ai_socktype = SOCK_DGRAM}, &found);
    if (code)
        return code;
    for (struct addrinfo *each = found; each && located->count < LOCATED_MAX; each = each->ai_next)
        memcpy(&located->addresses[located->count++], each->ai_addr, each->ai_addrlen);
    freeaddrinfo(found);
    return 0;
}

bool locate_server(const Place *server, Transport transport, Located *located, Fault *fault) {
    g_autoptr(GArray) services = g_array_new(false, false, sizeof(Service));
    if (server->port < 0 && !g_hostname_is_ip_address(server->host))
        find_services(server->host, transport, services);
    Located found = {0};
    const char *host = server->host;
    int code = 0, usual_port = transport == TRANSPORT_TLS ? 5061 : 5060;
    if (!services->len)
        code = add_addresses(host, server->port < 0 ? usual_port : server->port, &found);
    for (guint i = 0; i < services->len; i++) {
        const Service *service = &g_array_index(services, Service, i);
        host = service->host;
        code = add_addresses(host, service->port, &found);
    }
    if (!found.count)
        return fault_set(fault, FAULT_UNAVAILABLE, "cannot find '%.253s': %s", host,
                         gai_strerror(code));
    *located = found;
    return true;
}

bool locate_self(const struct sockaddr *server, socklen_t size, struct sockaddr_storage *own,
                 Fault *fault) {
    // Connecting a datagram socket chooses a route, and sends nothing.
    int probe = socket(server->sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    socklen_t own_size = sizeof *own;
    bool routed = (probe >= 0 && !connect(probe, server, size) &&
                   !getsockname(probe, (struct sockaddr *)own, &own_size)) ||
                  fault_set(fault, FAULT_UNAVAILABLE, "%s", g_strerror(errno));
    if (probe >= 0)
        close(probe);
    return routed;
}
