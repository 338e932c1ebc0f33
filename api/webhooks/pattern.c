#include "webhooks/pattern.h"

#include <string.h>

// A string, number or boolean as text; else NULL.
static char *text_of(const cJSON *value) {
    if (cJSON_IsString(value))
        return g_strdup(value->valuestring);
    if (cJSON_IsBool(value))
        return g_strdup(cJSON_IsTrue(value) ? "true" : "false");
    if (!cJSON_IsNumber(value))
        return NULL;
    char digits[G_ASCII_DTOSTR_BUF_SIZE]; // 16 of them keep any id whole, and 0.1 short
    return g_strdup(g_ascii_formatd(digits, sizeof digits, "%.16g", value->valuedouble));
}

static Match match_value(const cJSON *value, const char *wanted) {
    if (!value || cJSON_IsNull(value))
        return value && g_str_equal(wanted, "null") ? MATCH_EXACT : MATCH_NONE;
    if (g_str_equal(wanted, "*"))
        return MATCH_WILD;
    g_autofree char *text = text_of(value);
    bool any_start = *wanted == '*', any_end = g_str_has_suffix(wanted, "*");
    g_autofree char *core = g_strndup(wanted + any_start, strlen(wanted) - any_start - any_end);
    if (!text || strlen(text) < strlen(core))
        return MATCH_NONE;
    if (!any_start && !any_end)
        return g_ascii_strcasecmp(text, core) ? MATCH_NONE : MATCH_EXACT;
    const char *place = any_end ? text : text + strlen(text) - strlen(core);
    bool found = any_start && any_end ? strcasestr(text, core) != NULL
                                      : !g_ascii_strncasecmp(place, core, strlen(core));
    return found ? MATCH_WILD : MATCH_NONE;
}

// The condition's value if it is about `path`, else NULL.
static const char *value_for(const char *condition, const char *path) {
    size_t size = strlen(path);
    return !strncmp(condition, path, size) && condition[size] == ':' ? condition + size + 1 : NULL;
}

static Match match_all(const Payload *payload, char *const *conditions, Match if_absent) {
    Match weakest = MATCH_EXACT;
    for (char *const *each = conditions; *each && weakest; each++) {
        g_autofree char *path = g_strndup(*each, strcspn(*each, ":"));
        const cJSON *value = payload_find(payload, path);
        Match best = value ? MATCH_NONE : if_absent;
        for (char *const *other = conditions; *other; other++) {
            const char *wanted = value_for(*other, path);
            Match match = wanted ? match_value(value, wanted) : MATCH_NONE;
            best = MAX(best, match);
        }
        weakest = MIN(weakest, best);
    }
    return weakest;
}

Match pattern_match(const Payload *payload, char *const *conditions) {
    return match_all(payload, conditions, MATCH_NONE);
}

bool pattern_may_match(const Payload *payload, char *const *conditions) {
    return match_all(payload, conditions, MATCH_WILD) != MATCH_NONE;
}

bool pattern_names(char *const *conditions, const char *path) {
    for (char *const *each = conditions; *each; each++)
        if (value_for(*each, path))
            return true;
    return false;
}

// The next "{" that starts a path, with the size of that path; or NULL.
static const char *next_path(const char *text, size_t *size) {
    for (; (text = strchr(text, '{')); text++)
        if ((*size = strcspn(text + 1, "{}")) && text[*size + 1] == '}')
            return text;
    return NULL;
}

int pattern_count_paths(const char *text) {
    int count = 0;
    for (size_t size; (text = next_path(text, &size)); text += size + 2)
        count++;
    return count;
}

char *pattern_expand(const Payload *payload, const char *text, bool *whole) {
    GString *expanded = g_string_new(NULL);
    bool lacks = false;
    size_t size;
    for (const char *brace; (brace = next_path(text, &size)); text = brace + size + 2) {
        g_autofree char *path = g_strndup(brace + 1, size);
        g_autofree char *value = text_of(payload_find(payload, path));
        g_string_append_len(expanded, text, brace - text);
        g_string_append(expanded, value ?: "");
        lacks |= !value || !*value;
    }
    if (whole)
        *whole = !lacks;
    return g_string_free(g_string_append(expanded, text), false);
}
