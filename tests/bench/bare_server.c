// The peer for request rates: libmicrohttpd on one epoll thread, answering a fixed text of the size
// of GET /v1/ticks. It prints its port, and stops at the end of its standard input.
#include <microhttpd.h>
#include <netinet/in.h>
#include <stdio.h>

static const char BODY[] = "{\"ticks\":1000000,\"midnight\":false,\"hz\":18.206512451171875,"
                           "\"time\":\"2027-03-01T15:15:25.410+01:00\"}\n";

static enum MHD_Result answer(void *response, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *data,
                              size_t *size, void **seen) {
    (void)url, (void)method, (void)version, (void)data, (void)size;
    // An answer at the first call would close the connection.
    if (*seen)
        return MHD_queue_response(connection, MHD_HTTP_OK, response);
    *seen = response;
    return MHD_YES;
}

int main(void) {
    struct MHD_Response *response =
        MHD_create_response_from_buffer(sizeof BODY - 1, (void *)BODY, MHD_RESPMEM_PERSISTENT);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, "application/json");
    struct sockaddr_in loopback = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    struct MHD_Daemon *server =
        MHD_start_daemon(MHD_USE_EPOLL_INTERNAL_THREAD, 0, NULL, NULL, answer, response,
                         MHD_OPTION_SOCK_ADDR, &loopback, MHD_OPTION_END);
    if (!server)
        return 1;
    printf("%d\n", MHD_get_daemon_info(server, MHD_DAEMON_INFO_BIND_PORT)->port);
    fflush(stdout);
    getchar();
    MHD_stop_daemon(server);
    MHD_destroy_response(response);
    return 0;
}
