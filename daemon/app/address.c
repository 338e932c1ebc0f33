#include "app/address.h"

#include <arpa/inet.h>
#include <string.h>

enum { DEFAULT_PORT = 8254 };

static bool append(GArray *addresses, const char *host, uint16_t port, bool optional) {
    Address address = {.optional = optional};
    struct in_addr v4;
    struct in6_addr v6;
    if (inet_pton(AF_INET, host, &v4) == 1)
        address.v4 =
            (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = v4};
    else if (inet_pton(AF_INET6, host, &v6) == 1)
        address.v6 = (struct sockaddr_in6){
            .sin6_family = AF_INET6, .sin6_port = htons(port), .sin6_addr = v6};
    else
        return false;
    g_array_append_val(addresses, address);
    return true;
}

static bool parse(const char *text, GArray *addresses) {
    bool bracketed = *text == '[';
    size_t host_size = strcspn(text + bracketed, bracketed ? "]" : ":");
    g_autofree char *host = g_strndup(text + bracketed, host_size);
    const char *rest = text + bracketed + host_size;
    if (bracketed && *rest++ != ']')
        return false;
    guint64 port = DEFAULT_PORT;
    if (*rest && (*rest != ':' || !g_ascii_string_to_unsigned(rest + 1, 10, 0, 65535, &port, NULL)))
        return false;

    bool everywhere = g_str_equal(host, "*") || (!*host && *rest);
    if (everywhere || g_str_equal(host, "localhost"))
        return append(addresses, everywhere ? "0.0.0.0" : "127.0.0.1", (uint16_t)port, false) &&
               append(addresses, everywhere ? "::" : "::1", (uint16_t)port, true);
    return append(addresses, host, (uint16_t)port, false);
}

bool address_parse(const char *text, GArray *addresses, Fault *fault) {
    return parse(text, addresses) ||
           fault_invalid(fault, NULL,
                         "'%.80s' is not an address; write it like 127.0.0.1:8254, [::1]:8254, or "
                         "*:8254 for every interface",
                         text);
}

AddressText address_format(const Address *address) {
    bool v6 = address->any.sa_family == AF_INET6;
    char host[INET6_ADDRSTRLEN] = "";
    inet_ntop(address->any.sa_family,
              v6 ? (const void *)&address->v6.sin6_addr : &address->v4.sin_addr, host, sizeof host);
    AddressText result;
    g_snprintf(result.text, sizeof result.text, v6 ? "[%s]:%d" : "%s:%d", host,
               ntohs(v6 ? address->v6.sin6_port : address->v4.sin_port));
    return result;
}

bool address_is_loopback(const Address *address) {
    if (address->any.sa_family == AF_INET)
        return ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
    const struct in6_addr *v6 = &address->v6.sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(v6) ||
           (IN6_IS_ADDR_V4MAPPED(v6) && v6->s6_addr[12] == IN_LOOPBACKNET);
}
