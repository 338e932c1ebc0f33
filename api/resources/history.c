// The route for the history.
#include "base/text.h"
#include "resources/change.h"
#include "resources/routes.h"

enum { LIMIT_USUAL = 100, LIMIT_MAX = 10000 };

typedef struct {
    char *alarm, *type;
    HistoryFilter filter;
    GString *json;
} Query;

static bool check_type(const HistoryFilter *filter, Fault *fault) {
    HistoryFilter by_type = {.type = filter->type};
    for (const char *const *type = HISTORY_TYPES; *type; type++)
        if (history_filter_matches(&by_type, &(Record){.type = (char *)*type}))
            return true;
    g_autofree char *hint = text_suggest(filter->type, HISTORY_TYPES);
    return fault_invalid(fault, "type", "the history keeps no events of type '%s'%s", filter->type,
                         *hint ? hint : "; name one like alarm.missed, or a family like alarm");
}

// What is still carried is read in the same turn as what is stored, so that none is seen twice.
static bool plan_query(void *state, Request *request, Batch *batch G_GNUC_UNUSED, Fault *fault) {
    Query *query = state;
    const cJSON *fields = request_fields(request);
    int limit = LIMIT_USUAL;
    if (!fields_integer(fields, "limit", 1, LIMIT_MAX, &limit, fault) ||
        !fields_text(fields, "alarm", 64, &query->alarm, fault) ||
        !fields_text(fields, "type", 64, &query->type, fault))
        return false;
    query->filter = (HistoryFilter){query->alarm, query->type, limit};
    if (!check_type(&query->filter, fault))
        return false;
    query->json = g_string_new("{\"events\":[");
    query->filter.limit -=
        history_read_carried(request_services(request)->history, &query->filter, query->json);
    return true;
}

static bool read_stored(void *state, Store *store, Batch *batch G_GNUC_UNUSED, Fault *fault) {
    Query *query = state;
    return store_read_history(store, &query->filter, query->json, fault);
}

static bool reply_query(void *state, Request *request, Fault *fault G_GNUC_UNUSED) {
    GString *json = g_steal_pointer(&((Query *)state)->json);
    g_string_truncate(json, json->len - (json->str[json->len - 1] == ','));
    return reply_text(request, "application/json", g_string_append(json, "]}\n"));
}

static void clear_query(void *state) {
    Query *query = state;
    g_free(query->alarm);
    g_free(query->type);
    if (query->json)
        g_string_free(query->json, true);
}

static bool get_history(Request *request, Fault *fault) {
    static const Change QUERY = {plan_query, reply_query, read_stored, .clear = clear_query};
    return change_begin(request, &QUERY, g_new0(Query, 1), fault);
}

const Route history_routes[] = {
    {"GET", "/v1/history", get_history, .fields = "limit alarm type"},
    {0},
};
