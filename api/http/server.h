// libmicrohttpd, driven by the loop. We accept connections ourselves, so that one server has any
// number of sockets and connections.h can choose whom to evict.
#pragma once

#include "http/request.h"

typedef struct Server Server;

Server *server_new(Api *api, Fault *fault);
// Answers waiting requests with 503, and closes every connection.
void server_free(Server *server);
// Has libmicrohttpd run soon: resuming a connection does not wake its descriptor.
void server_kick(Server *server);
int server_connections(const Server *server);
// Whether the certificate and key, if there are any, load and belong together.
bool server_check_tls(const Config *config, Fault *fault);
