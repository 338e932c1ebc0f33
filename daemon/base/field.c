#include "base/field.h"

#include "base/duration.h"

bool field_text(const cJSON *fields, const Field *field, char **text, Fault *fault) {
    size_t max_chars = field->type == FIELD_TYPE_TEXT ? (size_t)field->max : SIZE_MAX;
    return fields_text(fields, field->name, max_chars, text, fault);
}

bool field_integer(const cJSON *fields, const Field *field, int *value, Fault *fault) {
    return fields_integer(fields, field->name, (int)field->min, (int)field->max, value, fault);
}

bool field_number(const cJSON *fields, const Field *field, double *value, Fault *fault) {
    return fields_number(fields, field->name, (double)field->min, (double)field->max, value, fault);
}

bool field_duration(const cJSON *fields, const Field *field, int64_t *value_ns, Fault *fault) {
    return fields_duration(fields, field->name, field->min, field->max, value_ns, fault);
}

bool field_choice(const cJSON *fields, const Field *field, int *index, Fault *fault) {
    return fields_choice(fields, field->name, field->choices, index, fault);
}

// Text that is no JSON list stays text, for the field's own reader to refuse.
static cJSON *plain_json(const cJSON *item) {
    Fault ignored;
    g_autoptr(cJSON) parsed = cJSON_IsString(item) ? json_parse(item->valuestring, &ignored) : NULL;
    return cJSON_IsArray(parsed) ? g_steal_pointer(&parsed) : cJSON_Duplicate(item, true);
}

static cJSON *plain_value(const cJSON *fields, const Field *field, Fault *fault) {
    g_autofree char *text = NULL;
    int whole = 0;
    bool flag = false;
    int64_t duration_ns = 0;
    switch (field->type) {
    case FIELD_TYPE_TEXT:
        return field_text(fields, field, &text, fault) ? cJSON_CreateString(text) : NULL;
    case FIELD_TYPE_INTEGER:
        return field_integer(fields, field, &whole, fault) ? cJSON_CreateNumber(whole) : NULL;
    case FIELD_TYPE_FLAG:
        return fields_bool(fields, field->name, &flag, fault) ? cJSON_CreateBool(flag) : NULL;
    case FIELD_TYPE_DURATION:
        return field_duration(fields, field, &duration_ns, fault)
                   ? cJSON_CreateString(duration_format(duration_ns).text)
                   : NULL;
    case FIELD_TYPE_CHOICE:
        return field_choice(fields, field, &whole, fault)
                   ? cJSON_CreateString(field->choices[whole])
                   : NULL;
    default:
        return plain_json(json_get(fields, field->name));
    }
}

bool field_copy_plain(const cJSON *fields, const Field *field, cJSON *plain, Fault *fault) {
    if (!fields_has(fields, field->name))
        return true;
    cJSON *value = plain_value(fields, field, fault);
    return value && cJSON_AddItemToObjectCS(plain, field->name, value);
}
