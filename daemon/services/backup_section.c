#include "services/backup_section.h"

#include "base/fields.h"
#include "base/text.h"

cJSON *backup_read_object(JsonStream *stream, const char *names, Fault *fault) {
    g_autoptr(cJSON) fields = json_stream_value(stream, fault);
    if (fields && !cJSON_IsObject(fields))
        fault_invalid(fault, NULL, "expected an object");
    else if (fields && fields_check_names(fields, names, fault))
        return g_steal_pointer(&fields);
    return NULL;
}

char *backup_read_name(const cJSON *fields, const char *field, const char *what, GHashTable *taken,
                       Fault *fault) {
    g_autofree char *name = NULL;
    if (!fields_text(fields, field, SIZE_MAX, &name, fault))
        return NULL;
    if (!name)
        fault_invalid(fault, field, "each %s needs its '%s'", what, field);
    else if (g_hash_table_contains(taken, name))
        fault_invalid(fault, field, "the %s '%s' is there twice", what, name);
    else if (text_check_name(what, name, fault))
        return g_steal_pointer(&name);
    return NULL;
}
