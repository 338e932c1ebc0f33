#include "scheduler/alarm_spec.h"

#include "base/duration.h"
#include "base/fields.h"
#include "base/text.h"

#include <limits.h>
#include <string.h>

#define SOURCE_FIELDS "sound tune notes"
#define RING_ON_NS (10 * NS_PER_MINUTE)

enum { LABEL_MAX_CHARS = 200, WORD_MAX_CHARS = 64 };

typedef struct Field Field;
struct Field {
    const char *name;
    // Gives the canonical value of a field that is present.
    cJSON *(*read)(const cJSON *fields, const Field *field, Fault *fault);
    int64_t min, max;
    const char *preset; // as JSON; NULL leaves an absent field out
};

static cJSON *read_text(const cJSON *fields, const Field *field, Fault *fault) {
    g_autofree char *text = NULL;
    return fields_text(fields, field->name, (size_t)field->max, &text, fault)
               ? cJSON_CreateString(text)
               : NULL;
}

static cJSON *read_word(const cJSON *fields, const Field *field, Fault *fault) {
    cJSON *word = read_text(fields, field, fault);
    for (char *at = word ? g_strstrip(word->valuestring) : NULL; at && *at; at++)
        *at = g_ascii_tolower(*at);
    return word;
}

static cJSON *read_flag(const cJSON *fields, const Field *field, Fault *fault) {
    bool flag = false;
    return fields_bool(fields, field->name, &flag, fault) ? cJSON_CreateBool(flag) : NULL;
}

static cJSON *read_integer(const cJSON *fields, const Field *field, Fault *fault) {
    int number = 0;
    return fields_integer(fields, field->name, (int)field->min, (int)field->max, &number, fault)
               ? cJSON_CreateNumber(number)
               : NULL;
}

static cJSON *read_repeat(const cJSON *fields, const Field *field, Fault *fault) {
    const char *text = json_get_text(fields, field->name);
    if (!cJSON_IsBool(json_get(fields, field->name)) && !(text && g_ascii_isalpha(*text)))
        return read_integer(fields, field, fault);
    fault_invalid(fault, field->name,
                  "'repeat' is the number of times that its sound plays in one ring; to ring on "
                  "more days than one, use 'days', as in days=daily or days=mon-fri, or 'cron'");
    return NULL;
}

static cJSON *read_duration(const cJSON *fields, const Field *field, Fault *fault) {
    int64_t duration_ns = 0;
    return fields_duration(fields, field->name, field->min, field->max, &duration_ns, fault)
               ? cJSON_CreateString(duration_format(duration_ns).text)
               : NULL;
}

static cJSON *read_json(const cJSON *fields, const Field *field, Fault *fault) {
    const cJSON *item = json_get(fields, field->name);
    if (!cJSON_IsString(item))
        return cJSON_Duplicate(item, true);
    cJSON *parsed = json_parse(item->valuestring, fault);
    if (!parsed) {
        fault_prefix(fault, "%s must be JSON, as in [[440,200],[0,100]]: ", field->name);
        fault_blame(fault, field->name);
    }
    if (!parsed || cJSON_IsArray(parsed))
        return parsed;
    // Left as text, for the sound's own check to refuse: a null would pass for no notes at all.
    cJSON_Delete(parsed);
    return cJSON_Duplicate(item, false);
}

static const Field FIELDS[] = {
    {"label", read_text, .max = LABEL_MAX_CHARS, .preset = "\"\""},
    {"enabled", read_flag, .preset = "true"},
    {"sound", read_text, .max = WORD_MAX_CHARS},
    {"tune", read_text, .max = INT_MAX},
    {"notes", .read = read_json},
    {"format", read_word, .max = WORD_MAX_CHARS},
    {"repeat", read_repeat, 1, .max = 3600000},
    {"volume", read_integer, .max = 100},
    {"voice", read_word, .max = WORD_MAX_CHARS},
    {"fade", read_duration, .max = NS_PER_HOUR},
    {"priority", read_word, .max = WORD_MAX_CHARS, .preset = "\"high\""},
    {"ring_for", read_duration, .max = NS_PER_HOUR},
    {"snooze", read_duration, SNOOZE_MIN_NS, SNOOZE_MAX_NS, "\"9m\""},
};

static bool is_given(const cJSON *fields, const char *name) {
    const char *text = json_get_text(fields, name);
    return fields_has(fields, name) && (!text || *text);
}

static bool names_a_sound(const cJSON *fields) {
    return is_given(fields, "sound") || is_given(fields, "tune") || is_given(fields, "notes");
}

// A field that `changes` does not mention is taken from `old`, which may be NULL.
static bool read_fields(const cJSON *old, const cJSON *changes, cJSON *canonical, Fault *fault) {
    bool new_sound = names_a_sound(changes) || json_get(changes, "tune");
    for (const Field *field = FIELDS; field < FIELDS + G_N_ELEMENTS(FIELDS); field++) {
        bool replaced = json_get(changes, field->name) ||
                        (names_a_sound(changes) && text_has_word(SOURCE_FIELDS, field->name)) ||
                        (new_sound && g_str_equal(field->name, "format"));
        const cJSON *source = replaced ? changes : old;
        bool given = is_given(source, field->name);
        if (!given && !field->preset)
            continue;
        cJSON *value = given ? field->read(source, field, fault) : cJSON_Parse(field->preset);
        if (!value)
            return false;
        cJSON_AddItemToObjectCS(canonical, field->name, value);
    }
    if (fields_has(canonical, "format") && !fields_has(canonical, "tune"))
        return fault_invalid(fault, "format", "'format' names the notation of a 'tune'; give one");
    return fields_at_most_one(canonical, SOURCE_FIELDS, NULL, fault);
}

// Completes a spec whose rule has been read.
static bool fill(AlarmSpec *spec, const cJSON *old, const cJSON *changes, Fault *fault) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    rule_write(&spec->rule, fields);
    if (!read_fields(old, changes, fields, fault))
        return false;
    spec->text = cJSON_PrintUnformatted(fields);
    if (strlen(spec->text) > ALARM_SPEC_MAX_BYTES) {
        fault_set(fault, FAULT_TOO_LARGE,
                  "this is larger than the limit of %d KiB for an alarm; store the tune with PUT "
                  "/v1/sounds/NAME, and name it in 'sound'",
                  ALARM_SPEC_MAX_BYTES / 1024);
        return fault_blame(fault, fields_has(fields, "tune") ? "tune" : "notes");
    }
    spec->label = g_strdup(json_get_text(fields, "label"));
    spec->sound_name = g_strdup(json_get_text(fields, "sound"));
    spec->enabled = cJSON_IsTrue(json_get(fields, "enabled"));
    spec->urgent = g_str_equal(json_get_text(fields, "priority"), "urgent");
    bool counts_plays = cJSON_GetNumberValue(json_get(fields, "repeat")) > 1;
    spec->ring_for_ns = names_a_sound(fields) || counts_plays ? 0 : RING_ON_NS;
    return fields_duration(fields, "ring_for", 0, NEVER, &spec->ring_for_ns, fault) &&
           fields_duration(fields, "snooze", 0, NEVER, &spec->snooze_ns, fault);
}

AlarmSpec *alarm_spec_read(const cJSON *fields, GTimeZone *host_zone, int64_t now_ns,
                           Fault *fault) {
    g_autoptr(AlarmSpec) spec = g_atomic_rc_box_new0(AlarmSpec);
    bool valid =
        rule_read(fields, host_zone, now_ns, &spec->rule, fault) && fill(spec, NULL, fields, fault);
    return valid ? g_steal_pointer(&spec) : NULL;
}

AlarmSpec *alarm_spec_patch(const AlarmSpec *old, const cJSON *changes, GTimeZone *host_zone,
                            int64_t now_ns, Fault *fault) {
    g_autoptr(cJSON) old_fields = cJSON_Parse(old->text);
    g_autoptr(AlarmSpec) spec = g_atomic_rc_box_new0(AlarmSpec);
    bool valid = rule_patch(&old->rule, changes, host_zone, now_ns, &spec->rule, fault) &&
                 fill(spec, old_fields, changes, fault);
    return valid ? g_steal_pointer(&spec) : NULL;
}

void alarm_spec_write(const AlarmSpec *spec, cJSON *object) {
    g_autoptr(cJSON) fields = cJSON_Parse(spec->text);
    while (fields->child) {
        cJSON *field = cJSON_DetachItemViaPointer(fields, fields->child);
        cJSON_AddItemToObject(object, field->string, field);
    }
}

AlarmSpec *alarm_spec_ref(const AlarmSpec *spec) {
    return g_atomic_rc_box_acquire((AlarmSpec *)spec);
}

static void clear(void *box) {
    AlarmSpec *spec = box;
    rule_clear(&spec->rule);
    cJSON_free(spec->text);
    g_free(spec->label);
    g_free(spec->sound_name);
}

void alarm_spec_unref(AlarmSpec *spec) {
    g_atomic_rc_box_release_full(spec, clear);
}
