#include "resources/api.h"

#include "http/listeners.h"

bool api_check(const Config *config, Fault *fault) {
    g_autoptr(Access) access = access_new(config, fault);
    return access && listeners_check(config, fault) &&
           (!config->tls_cert || server_check_tls(config, fault));
}

Api *api_new(Services *services, Fault *fault) {
    Api *api = g_new0(Api, 1);
    api->services = services;
    api->feed = feed_new(services);
    if ((api->access = access_new(services->config, fault)) &&
        (api->offload = offload_new(services->loop, fault)) &&
        (api->server = server_new(api, fault)))
        return api;
    api_free(api);
    return NULL;
}

void api_free(Api *api) {
    api->stopping = true;
    if (api->server) {
        offload_stop(api->offload);
        server_free(api->server);
    }
    g_clear_pointer(&api->offload, offload_free);
    feed_free(api->feed);
    access_free(api->access);
    g_free(api);
}
