#include "base/json.h"

#include "base/units.h"
#include "base/zone.h"

#include <math.h>
#include <string.h>

static bool refuse_at(const char *text, const char *at, const char *cause, Fault *fault) {
    int position = (int)g_utf8_strlen(text, at - text) + 1;
    fault_invalid(fault, NULL, "bad JSON at character %d: %s", position, cause);
    fault->position = position;
    return false;
}

// What must be caught before cJSON sees it: it recurses on depth, spends 80 bytes on a value of
// one digit, and cuts a string at \u0000.
static bool check_text(const char *text, Fault *fault) {
    int depth = 0, values = 0;
    bool in_string = false;
    for (const char *at = text; *at; at++) {
        if (*at == '"') {
            in_string = !in_string;
        } else if (in_string && *at == '\\' && at[1]) {
            if (at[1] == 'u' &&
                (!strncmp(at + 2, "0000", 4) || !g_ascii_isxdigit(at[2]) ||
                 !g_ascii_isxdigit(at[3]) || !g_ascii_isxdigit(at[4]) || !g_ascii_isxdigit(at[5])))
                return refuse_at(text, at, "\\u needs four hex digits other than 0000", fault);
            at++;
        } else if (!in_string) {
            depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');
            if (depth > JSON_MAX_DEPTH)
                return refuse_at(text, at, "it nests past the depth limit of 32", fault);
            values += *at == '{' || *at == '[' || *at == ',';
            if (values > JSON_MAX_VALUES)
                return fault_set(fault, FAULT_TOO_LARGE,
                                 "the JSON holds more than the limit of %d values",
                                 JSON_MAX_VALUES);
        }
    }
    return true;
}

static int compare_names(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

// By sorting, since names that share a hash would make a hash table quadratic.
static bool check_names(const cJSON *object, Fault *fault) {
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (const cJSON *member = object->child; member; member = member->next)
        g_ptr_array_add(names, member->string);
    g_ptr_array_sort(names, compare_names);
    for (guint i = 1; i < names->len; i++) {
        const char *name = names->pdata[i];
        if (g_str_equal(name, names->pdata[i - 1]))
            return fault_invalid(fault, name, "'%.60s' is given twice; give it once", name);
    }
    return true;
}

static bool check_tree(const cJSON *node, const char *name, Fault *fault) {
    if (cJSON_IsNumber(node) && !isfinite(node->valuedouble))
        return fault_invalid(fault, name, "a number in the JSON is out of range");
    if (cJSON_IsObject(node) && !check_names(node, fault))
        return false;
    for (const cJSON *child = node->child; child; child = child->next)
        if (!check_tree(child, child->string ? child->string : name, fault))
            return false;
    return true;
}

cJSON *json_parse(const char *text, Fault *fault) {
    if (!check_text(text, fault))
        return NULL;
    const char *end = text;
    g_autoptr(cJSON) json = cJSON_ParseWithOpts(text, &end, true);
    if (!json) {
        g_autofree char *cause =
            *end ? g_strdup_printf("unexpected '%.20s' (names and text need double quotes)", end)
                 : g_strdup("it ends too early");
        refuse_at(text, end, cause, fault);
        return NULL;
    }
    return check_tree(json, NULL, fault) ? g_steal_pointer(&json) : NULL;
}

cJSON *json_get(const cJSON *object, const char *name) {
    return cJSON_GetObjectItemCaseSensitive(object, name);
}

const char *json_get_text(const cJSON *object, const char *name) {
    return cJSON_GetStringValue(json_get(object, name));
}

void json_add_text(cJSON *object, const char *name, const char *text) {
    cJSON_AddItemToObject(object, name, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

void json_add_instant(cJSON *object, const char *name, GTimeZone *zone, int64_t unix_ns) {
    if (unix_ns == NEVER)
        cJSON_AddNullToObject(object, name);
    else
        cJSON_AddStringToObject(object, name, zone_format(zone, unix_ns).text);
}

cJSON *json_append_object(cJSON *array) {
    cJSON *object = cJSON_CreateObject();
    cJSON_AddItemToArray(array, object);
    return object;
}
