#include "resources/api.h"

#include "app/app.h"
#include "resources/events.h"
#include "score/read.h"

#include <string.h>

const Route API_ROUTES[] = {EACH_ROUTE, {0}};

// A "+" is a sharp or joins two pitches, yet encoders (curl's too) write a space that way. It is a
// space if an encoder left its marks, or if the tune makes no sense otherwise.
static bool plus_changes_tune(const char *raw) {
    if (!strchr(raw, '+') || strchr(raw, '%'))
        return false;
    if (raw[strspn(raw, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-.~*!+")])
        return true;
    g_autoptr(cJSON) literal = cJSON_CreateObject();
    json_add_text(literal, "tune", raw);
    Fault ignored;
    g_autoptr(Score) score = score_read_tune(literal, &ignored);
    return score != NULL;
}

static bool check_form(const char *name, const char *encoded, Fault *fault) {
    return !g_str_equal(name, "tune") || !plus_changes_tune(encoded) ||
           fault_invalid(
               fault, name,
               "in a form '+' is a space, but in this tune it could be meant as itself; for that, "
               "use "
               "curl --data-urlencode or %%2B; for spaces, write %%20, or send the tune in JSON");
}

Api *api_new(Services *services, const Config *config, Fault *fault) {
    g_autofree Api *api = g_new(Api, 1);
    *api = (Api){services,
                 .server = server_new(
                     (ServerOptions){config, services->loop, API_ROUTES, check_form, api}, fault)};
    if (!api->server)
        return NULL;
    api->feed = event_feed_new(services);
    return g_steal_pointer(&api);
}

void api_free(Api *api) {
    server_stop(api->server);
    app_drain(api->services);
    server_free(api->server);
    event_feed_free(api->feed);
    g_free(api);
}
