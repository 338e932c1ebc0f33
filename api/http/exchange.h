// Receives a request: route, access, body, fields, handler.
#pragma once

#include "http/state.h"

Request *exchange_new(Server *server, Connection *connection, struct MHD_Connection *mhd,
                      const char *uri);
void exchange_free(Request *request);
// libmicrohttpd's access handler: called for the headers, for each piece of the body, and at its
// end.
enum MHD_Result exchange_step(Request *request, const char *method, const char *data, size_t *size);
