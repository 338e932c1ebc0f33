// The fields that api/openapi declares, read within the type and limits that it gives them.
// api/generate.py says what each is called. The readers behave as those of base/fields.h.
#pragma once

#include "base/declared_fields.h"
#include "base/fields.h"

typedef enum {
    FIELD_TYPE_TEXT,
    FIELD_TYPE_INTEGER,
    FIELD_TYPE_NUMBER,
    FIELD_TYPE_FLAG,
    FIELD_TYPE_DURATION,
    FIELD_TYPE_CHOICE,
    FIELD_TYPE_LIST,
    FIELD_TYPE_JSON,
} FieldType;

typedef struct {
    const char *name;
    FieldType type;
    int64_t min, max; // in characters for text, and nanoseconds for a duration
    const char *const *choices;
    const char *preset; // as JSON, or NULL
    const char *source; // the source of sound beside which alone it has a meaning, or NULL
} Field;

bool field_text(const cJSON *fields, const Field *field, char **text, Fault *fault);
bool field_integer(const cJSON *fields, const Field *field, int *value, Fault *fault);
bool field_number(const cJSON *fields, const Field *field, double *value, Fault *fault);
bool field_duration(const cJSON *fields, const Field *field, int64_t *value_ns, Fault *fault);
bool field_choice(const cJSON *fields, const Field *field, int *index, Fault *fault);
// Adds a field that is present to `plain`, in one form, whether it came as JSON or as text.
bool field_copy_plain(const cJSON *fields, const Field *field, cJSON *plain, Fault *fault);
