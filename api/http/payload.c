#include "http/payload.h"

#include "base/text.h"
#include "http/form.h"

#include <string.h>

#define BLANKS " \t\r\n"

enum { FORM_FIELDS_MAX = 1000, LIST_ITEMS_MAX = 1000 };

// Takes `value`. Of two with one name, payload_find sees the first.
static void add_member(Payload *payload, const char *name, cJSON *value) {
    if (!payload->members)
        payload->members = cJSON_CreateObject();
    cJSON_AddItemToObject(payload->members, name, value);
}

// Takes `json`, an object or a list.
static void add_members(Payload *payload, cJSON *json) {
    for (int i = 0; json->child && (json->child->string || i < LIST_ITEMS_MAX); i++) {
        g_autofree char *name = g_strdup(json->child->string) ?: g_strdup_printf("%d", i);
        add_member(payload, name, cJSON_DetachItemViaPointer(json, json->child));
    }
    cJSON_Delete(json);
}

// An object or a list, or NULL. A quoted log line may hold a \u0000, which json_parse refuses.
static cJSON *open_json(const char *text) {
    text += strspn(text, BLANKS);
    if (*text != '{' && *text != '[')
        return NULL;
    g_autofree char *copy = g_strdup(text);
    for (char *at = copy; (at = strchr(at, '\\')) && at[1]; at += 2)
        if (g_str_has_prefix(at, "\\u0000"))
            at[4] = '2'; // a space
    return json_parse(copy, &(Fault){0});
}

static void add_form_field(Payload *payload, const char *name, const char *value) {
    cJSON *json = open_json(value);
    if (json && text_has_word("payload data", name))
        add_members(payload, json);
    else
        add_member(payload, name, json ?: cJSON_CreateString(value));
}

static void note_near_miss(Payload *payload, const char *name, const char *ours) {
    g_autofree char *hint = *ours && !payload->near_miss ? form_near_miss(name, ours) : NULL;
    if (hint)
        payload->near_miss =
            g_strdup_printf("'%s' was taken for the sender's own field%s", name, hint);
}

void payload_read_query(Payload *payload, const char *query, const char *ours) {
    g_autofree char *copy = g_strdup(query);
    char *rest = copy, *pair;
    for (int i = 0; i < FORM_FIELDS_MAX && (pair = strsep(&rest, "&")); i++) {
        Fault ignored;
        size_t name_size = strcspn(pair, "=");
        g_autofree char *name = form_unescape(pair, name_size, true, &ignored);
        if (!name || !*name || text_has_word(ours, name))
            continue;
        const char *raw = pair + name_size + (pair[name_size] == '=');
        g_autofree char *value = form_unescape(raw, strlen(raw), true, &ignored);
        // Phones do not encode the "+" of a caller's number.
        if (value && raw[0] == '+' && g_ascii_isdigit(raw[1]))
            value[0] = '+';
        if (value)
            add_form_field(payload, name, value);
        note_near_miss(payload, name, ours);
    }
}

// The value that follows `start`, such as " name=", in a header; or NULL. The caller frees it.
static char *header_parameter(const char *header, const char *start) {
    const char *value = strcasestr(header, start);
    if (!value)
        return NULL;
    value += strlen(start);
    bool quoted = *value == '"';
    return g_strndup(value + quoted, strcspn(value + quoted, quoted ? "\"" : ";" BLANKS));
}

static void read_part(Payload *payload, const char *part, const char *end) {
    const char *gap = memmem(part, (size_t)(end - part), "\r\n\r\n", 4);
    if (!gap)
        return;
    g_autofree char *head = g_strdelimit(g_utf8_make_valid(part, gap - part), ";", ' ');
    g_autofree char *name = header_parameter(head, " name=");
    g_autofree char *value = text_decode(gap + 4, (size_t)(end - gap - 4), &(Fault){0});
    if (name && value)
        add_form_field(payload, name, value);
}

static void read_multipart(Payload *payload, const char *body, size_t size, const char *boundary) {
    g_autofree char *divider = g_strconcat("\r\n--", boundary, NULL);
    size_t divider_size = strlen(divider);
    // The first divider has no line end before it.
    const char *part = body, *end;
    for (int i = 0; i < FORM_FIELDS_MAX &&
                    (end = memmem(part, size - (size_t)(part - body), divider, divider_size));
         i++, part = end + divider_size)
        read_part(payload, part, end);
}

void payload_read_body(Payload *payload, const void *body, size_t size, const char *content_type) {
    g_autofree char *boundary = header_parameter(content_type ?: "", "boundary=");
    if (boundary) {
        read_multipart(payload, body, size, boundary);
        return;
    }
    g_autofree char *text = text_decode(body, size, &(Fault){0});
    if (!text || !*g_strstrip(text))
        return;
    cJSON *json = open_json(text);
    if (json)
        add_members(payload, json);
    else if (text[strcspn(text, "=\"<" BLANKS)] == '=')
        payload_read_query(payload, text, "");
    if (!json)
        add_member(payload, "body", cJSON_CreateString(text));
}

void payload_add_header(Payload *payload, const char *name, const char *value) {
    if (g_ascii_strncasecmp(name, "X-", 2) != 0)
        return;
    if (!payload->headers)
        payload->headers = cJSON_CreateObject();
    g_autofree char *text = g_utf8_make_valid(value, -1);
    json_add_text(payload->headers, name, text);
}

void payload_clear(Payload *payload) {
    cJSON_Delete(payload->members);
    cJSON_Delete(payload->headers);
    g_free(payload->near_miss);
    g_free(payload->unread);
    *payload = (Payload){0};
}

// A name may itself hold dots, as "app.kubernetes.io/name" does.
static const cJSON *find_under(const cJSON *parent, const char *path) {
    if (cJSON_IsArray(parent)) {
        char *end;
        guint64 index = g_ascii_strtoull(path, &end, 10);
        const cJSON *item =
            end > path ? cJSON_GetArrayItem(parent, (int)MIN(index, G_MAXINT)) : NULL;
        if (*end == '.')
            return find_under(item, end + 1);
        return *end ? NULL : item;
    }
    for (const cJSON *member = parent ? parent->child : NULL; member; member = member->next) {
        if (!g_str_has_prefix(path, member->string))
            continue;
        const char *rest = path + strlen(member->string);
        const cJSON *found = *rest == '.' ? find_under(member, rest + 1) : NULL;
        if (found || !*rest)
            return found ?: member;
    }
    return NULL;
}

const cJSON *payload_find(const Payload *payload, const char *path) {
    return cJSON_GetObjectItem(payload->headers, path) ?: find_under(payload->members, path);
}
