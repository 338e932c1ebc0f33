// A request to a trigger URL: its query, its Content-Type and its X-GitHub-Event, a line each, and
// then its body.
#include "fuzz.h"

#include "base/text.h"
#include "resources/api.h"
#include "webhooks/webhook.h"

static void check_length(const cJSON *fields, const cJSON *url, const char *name, long max_chars) {
    const char *text = json_get_text(fields, name);
    CHECK(!text || !g_strcmp0(text, json_get_text(url, name)) ||
          g_utf8_strlen(text, -1) <= max_chars);
}

static void check_verdict(const Payload *payload, const char *sound, const cJSON *url) {
    g_autoptr(cJSON) fields = cJSON_Duplicate(url, true);
    WebhookAction action;
    if (!fuzz_ok(
            webhook_read(payload, sender_recognise(payload), sound, fields, &action, fuzz_fault())))
        return;
    g_autofree char *printed = cJSON_PrintUnformatted(fields);
    CHECK(g_utf8_validate(printed, -1, NULL));
    // A stop without a key would dismiss alarms.
    CHECK(action != WEBHOOK_STOP || json_get_text(fields, "key"));
    CHECK(action != WEBHOOK_IGNORE || json_get_text(fields, "notice"));
    check_length(fields, url, "key", FIELD_PLAY_OPTIONS_KEY->max);
    check_length(fields, url, "label", WEBHOOK_LABEL_MAX);
    check_length(fields, url, "say", WEBHOOK_SAY_MAX);
    for (const cJSON *field = fields->child; field; field = field->next)
        CHECK(text_has_word("key label say sound resume rings reason notice", field->string) ||
              cJSON_Compare(field, json_get(url, field->string), true));
}

static char *take_line(const uint8_t **data, size_t *size) {
    const uint8_t *end = memchr(*data, '\n', *size);
    size_t length = end ? (size_t)(end - *data) : *size;
    char *line = g_strndup((const char *)*data, length);
    *data += length + (end != NULL);
    *size -= length + (end != NULL);
    return line;
}

void fuzz_one(const uint8_t *data, size_t size) {
    g_autofree char *query = take_line(&data, &size);
    g_autofree char *content_type = take_line(&data, &size);
    g_autofree char *event = take_line(&data, &size);
    g_autofree char *name = NULL;
    g_autoptr(GString) allow = g_string_new(NULL);
    const Route *route =
        router_find(API_ROUTES, "POST", size % 2 ? "/v1/trigger/ring" : "/v1/trigger/beep", &name,
                    allow, fuzz_fault());
    g_autoptr(cJSON) url = cJSON_CreateObject();
    if (!fuzz_ok(form_read(query, route, NULL, url, fuzz_fault())))
        return;
    g_auto(Payload) payload = {0};
    if (*event)
        payload_add_header(&payload, "X-GitHub-Event", event);
    payload_read_query(&payload, query, route->fields);
    payload_read_body(&payload, data, size, content_type);
    check_verdict(&payload, name, url);
}
