// libmicrohttpd, driven by the loop. It knows no resource: those come as a table of routes. Its
// clients are handed in from listeners.h, so that one server has any number of sockets and
// connections.h can choose whom to evict.
#pragma once

#include "app/config.h"
#include "http/form.h"
#include "http/router.h"

#include <systemd/sd-event.h>

typedef struct Server Server;

typedef struct {
    const Config *config;
    sd_event *loop;
    const Route *routes;
    FormCheck check_form;
    void *context; // for the handlers
} ServerOptions;

// Checks what of the configuration is the server's: tokens, addresses, the certificate.
bool server_check(const Config *config, Fault *fault);
Server *server_new(ServerOptions options, Fault *fault);
// Takes `fd`.
void server_add_client(Server *server, int fd, const Address *peer, socklen_t size);
// Refuses further requests. The owner then sees the deferred ones answered, and frees it.
void server_stop(Server *server);
// Answers held requests with 503, and closes every connection.
void server_free(Server *server);
int server_connections(const Server *server);
// How many replies have had a status with this first digit.
int64_t server_replies(const Server *server, int digit);
