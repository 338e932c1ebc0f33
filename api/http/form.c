#include "http/form.h"

#include "base/text.h"

#include <string.h>

#define BLANKS " \t\n"

enum { MAX_FIELDS = 100 };

char *form_unescape(const char *text, size_t size, bool plus_is_space, Fault *fault) {
    char *bytes = g_malloc(size + 1);
    size_t used = 0;
    for (size_t i = 0; i < size; i++) {
        if (text[i] == '%' && i + 2 < size && g_ascii_isxdigit(text[i + 1]) &&
            g_ascii_isxdigit(text[i + 2])) {
            bytes[used++] =
                (char)(g_ascii_xdigit_value(text[i + 1]) << 4 | g_ascii_xdigit_value(text[i + 2]));
            i += 2;
        } else {
            bytes[used++] = plus_is_space && text[i] == '+' ? ' ' : text[i];
        }
    }
    // `--data-urlencode name@file` may carry UTF-16, but a lone "x%00" is no such file.
    char *decoded = NULL;
    if (used == 2 && memchr(bytes, 0, used))
        fault_invalid(fault, NULL, "%%00 is not text");
    else
        decoded = text_decode(bytes, used, fault);
    g_free(bytes);
    return decoded;
}

// Takes `value`.
static bool add_field(cJSON *fields, const char *name, cJSON *value, Fault *fault) {
    bool repeated = json_get(fields, name);
    if (!repeated && cJSON_GetArraySize(fields) < MAX_FIELDS)
        return cJSON_AddItemToObject(fields, name, value);
    if (repeated)
        fault_invalid(fault, name, "'%.60s' is given twice; give it once", name);
    else
        fault_invalid(fault, NULL, "there are more fields than the limit of %d", MAX_FIELDS);
    cJSON_Delete(value);
    return false;
}

static bool add_item(cJSON *fields, const char *name, const char *value, Fault *fault) {
    if (!cJSON_IsArray(json_get(fields, name))) {
        cJSON *first = cJSON_DetachItemFromObjectCaseSensitive(fields, name);
        cJSON_AddItemToArray(cJSON_AddArrayToObject(fields, name), first);
    }
    cJSON *list = json_get(fields, name);
    if (cJSON_GetArraySize(list) == FIELDS_MAX_ITEMS)
        return fault_invalid(fault, name, "%s has more than the limit of %d items", name,
                             FIELDS_MAX_ITEMS);
    return cJSON_AddItemToArray(list, cJSON_CreateString(value));
}

static bool read_pair(const char *pair, const Route *route, FormCheck check, cJSON *fields,
                      Fault *fault) {
    size_t name_size = strcspn(pair, "=");
    const char *raw = pair + name_size + (pair[name_size] == '=');
    g_autofree char *name = form_unescape(pair, name_size, true, fault);
    if (route && route->guard == GUARD_TRIGGER && !(name && text_has_word(route->fields, name)))
        return true;
    if (!name)
        return false;
    if (check && !check(name, raw, fault))
        return false;
    g_autofree char *value = form_unescape(raw, strlen(raw), true, fault);
    if (!value)
        return fault_blame(fault, name);
    if (route && text_has_word(route->lists, name) && json_get(fields, name))
        return add_item(fields, name, value, fault);
    return add_field(fields, name, cJSON_CreateString(value), fault);
}

bool form_read(const char *query, const Route *route, FormCheck check, cJSON *fields,
               Fault *fault) {
    g_autofree char *copy = g_strdup(query);
    for (char *rest = copy, *pair; (pair = strsep(&rest, "&"));)
        if (*pair && !read_pair(pair, route, check, fields, fault))
            return false;
    return true;
}

static bool read_json(const char *text, cJSON *fields, Fault *fault) {
    g_autoptr(cJSON) object = json_parse(text, fault);
    if (!object)
        return false;
    while (object->child) {
        g_autofree char *name = g_strdup(object->child->string);
        if (!add_field(fields, name, cJSON_DetachItemViaPointer(object, object->child), fault))
            return false;
    }
    return true;
}

static bool has_type(const char *content_type, const char *type) {
    return content_type && !g_ascii_strncasecmp(content_type, type, strlen(type));
}

char *form_near_miss(const char *name, const char *names) {
    g_auto(GStrv) known = g_strsplit(names, " ", -1);
    g_autofree char *hint = text_suggest(name, (const char *const *)known);
    return *name && g_str_has_suffix(hint, "?") ? g_steal_pointer(&hint) : NULL;
}

// For a body that starts with "name=", as a ringtone's title or a spreadsheet's "sep=," may.
static bool is_meant_as_form(const char *text, const char *names) {
    const char *unencoded =
        text + strspn(text, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-.~*+%&=");
    if (!unencoded[strspn(unencoded, BLANKS)])
        return true;
    g_autofree char *line = g_strndup(text, strcspn(text, "\n"));
    g_auto(GStrv) pairs = g_strsplit(line, "&", MAX_FIELDS);
    for (char **pair = pairs; *pair; pair++) {
        g_autofree char *name = g_strndup(*pair, strcspn(*pair, "="));
        g_autofree char *hint = text_starts_form(*pair) ? form_near_miss(name, names) : NULL;
        if (hint)
            return true;
    }
    return false;
}

// curl joins `-d 'Fire drill' -d priority=urgent` with an "&". Returns where the text ends.
static size_t find_trailing_fields(const char *text, const char *names) {
    size_t size = strlen(text);
    for (const char *join; (join = memrchr(text, '&', size)); size = (size_t)(join - text)) {
        g_autofree char *name = g_strndup(join + 1, strcspn(join + 1, "=&"));
        if (!text_starts_form(join + 1) || !text_has_word(names, name) ||
            memchr(join, '\n', size - (size_t)(join - text)))
            break;
    }
    return size;
}

bool form_read_body(const void *body, size_t size, const char *content_type, const Route *route,
                    FormCheck check, cJSON *fields, Fault *fault) {
    const char *main_text = route ? route->main_text : NULL;
    if (has_type(content_type, "multipart/"))
        return fault_invalid(fault, NULL,
                             "multipart forms are not read; with curl use -d for fields, and "
                             "--data-binary @FILE or -T FILE for a file");
    g_autofree char *text = text_decode(body, size, fault);
    if (!text)
        return false;
    char *start = text + strspn(text, BLANKS);
    if (!*start)
        return true;
    if (*start == '{')
        return read_json(text, fields, fault);
    if (text_starts_form(start) && (!main_text || (!has_type(content_type, "text/plain") &&
                                                   is_meant_as_form(start, route->fields))))
        return form_read(g_strchomp(start), route, check, fields, fault);
    if (!main_text)
        return fault_invalid(
            fault, NULL, "the body must be a JSON object or name=value fields, not '%.40s'", start);
    char *end = text + (has_type(content_type, "application/x-www-form-urlencoded")
                            ? find_trailing_fields(text, route->fields)
                            : strlen(text));
    g_autofree char *trailing = g_strdup(end);
    *end = '\0';
    return add_field(fields, main_text, cJSON_CreateString(text), fault) &&
           form_read(trailing, route, check, fields, fault);
}
