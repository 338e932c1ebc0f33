#include "mqtt/body.h"

#include "base/fields.h"
#include "base/text.h"

#include <string.h>

static char *decode(GBytes *body, Fault *fault) {
    size_t size;
    const void *bytes = g_bytes_get_data(body, &size);
    return text_decode(size ? bytes : "", size, fault);
}

cJSON *body_parse(GBytes *body, Fault *fault) {
    g_autofree char *text = decode(body, fault);
    if (text && *g_strchug(text) == '{')
        return json_parse(text, fault);
    fault_invalid(fault, NULL, "the message must be a JSON object");
    return NULL;
}

char *body_main_text(GBytes *body, const char *name) {
    Fault ignored;
    g_autofree char *text = decode(body, &ignored);
    if (text && text_starts_form(g_strstrip(text))) {
        g_autoptr(GHashTable) form = g_uri_parse_params(text, -1, "&", G_URI_PARAMS_WWW_FORM, NULL);
        return form ? g_strdup(g_hash_table_lookup(form, name)) : NULL;
    }
    g_autoptr(cJSON) fields = body_parse(body, &ignored);
    return g_strdup(fields ? json_get_text(fields, name) : text);
}

GBytes *body_print(const cJSON *json) {
    char *text = cJSON_PrintUnformatted(json);
    return g_bytes_new_take(text, strlen(text));
}

GBytes *body_as_read_back(GBytes *body) {
    Fault ignored;
    g_autofree char *text = decode(body, &ignored);
    if (text && text_starts_form(g_strstrip(text)) && !g_str_has_prefix(text, "state=") &&
        !strstr(text, "&state=")) {
        char *form = g_strconcat(text, "&state=scheduled", NULL);
        return g_bytes_new_take(form, strlen(form));
    }
    g_autoptr(cJSON) fields = body_parse(body, &ignored);
    if (!fields || json_get(fields, "state"))
        return g_bytes_ref(body);
    json_add_text(fields, "state", "scheduled");
    return body_print(fields);
}

// Copies `wait` and `preview` to `fields`, and gives the form without the former.
static GBytes *sift_form(char *form, cJSON *fields, Fault *fault) {
    g_autoptr(GString) kept = g_string_new(NULL);
    for (char *pair; (pair = strsep(&form, "&"));) {
        const char *end = strchrnul(pair, '=');
        g_autofree char *name = g_uri_unescape_segment(pair, end, NULL);
        if (name && text_has_word("wait preview", name)) {
            if (json_get(fields, name)) {
                fault_invalid(fault, name, "'%s' is given twice; give it once", name);
                return NULL;
            }
            g_autofree char *value = g_uri_unescape_string(end + (*end == '='), NULL);
            json_add_text(fields, name, value && g_utf8_validate(value, -1, NULL) ? value : "");
        }
        if (g_strcmp0(name, "wait"))
            g_string_append_printf(kept, "%s%s", kept->len ? "&" : "", pair);
    }
    return g_string_free_to_bytes(g_steal_pointer(&kept));
}

static bool read_wait(const cJSON *fields, bool *wait, Fault *fault) {
    static const char *const PREVIEWS[] = {"notes", NULL};
    int preview = -1;
    if (!fields_choice(fields, "preview", PREVIEWS, &preview, fault))
        return fault_prefix(fault, "over MQTT, ");
    return fields_bool(fields, "wait", wait, fault) &&
           (!*wait || preview < 0 ||
            fault_invalid(fault, "wait", "'wait' and 'preview' conflict: a preview is not played"));
}

GBytes *body_without_wait(GBytes *body, bool *wait, Fault *fault) {
    g_autofree char *text = decode(body, fault);
    if (!text)
        return NULL;
    bool is_json = *g_strstrip(text) == '{';
    if (!is_json && !text_starts_form(text))
        return g_bytes_ref(body);
    g_autoptr(cJSON) fields = is_json ? json_parse(text, fault) : cJSON_CreateObject();
    g_autoptr(GBytes) form = is_json ? NULL : sift_form(text, fields, fault);
    if (!(is_json ? fields != NULL : form != NULL) || !read_wait(fields, wait, fault))
        return NULL;
    if (!json_get(fields, "wait"))
        return g_bytes_ref(body);
    cJSON_DeleteItemFromObjectCaseSensitive(fields, "wait");
    return is_json ? body_print(fields) : g_steal_pointer(&form);
}
