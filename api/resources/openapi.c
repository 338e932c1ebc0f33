// The API's own reference. Tests hold it to the route tables and to every reply.
#include "resources/embed.h"
#include "resources/routes.h"

EMBED(OPENAPI, "api/openapi.json");

static bool get_openapi(Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_static(request, 200, "application/json", OPENAPI, (size_t)(OPENAPI_END - OPENAPI));
}

const Route openapi_routes[] = {
    {"GET", "/openapi.json", .handle = get_openapi},
    {0},
};
