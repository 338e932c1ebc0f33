#include "backup/backup.h"

#include "alarms/alarm_sound.h"
#include "base/fields.h"
#include "base/text.h"
#include "score/builtin.h"

#include <limits.h>
#include <string.h>

typedef struct {
    Backup *backup;
    GTimeZone *host_zone;
    int64_t now_ns;
    size_t spec_bytes;
    unsigned seen; // a bit for each of SECTIONS
} Reader;

// An object with none but these fields.
static cJSON *read_object(JsonStream *stream, const char *names, Fault *fault) {
    g_autoptr(cJSON) fields = json_stream_value(stream, fault);
    if (fields && !cJSON_IsObject(fields))
        fault_invalid(fault, NULL, "expected an object");
    else if (fields && fields_check_names(fields, names, fault))
        return g_steal_pointer(&fields);
    return NULL;
}

// The caller frees it.
static char *read_name(const cJSON *fields, const char *field, const char *what, GHashTable *taken,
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

static bool read_settings(JsonStream *stream, void *context, Fault *fault) {
    g_autoptr(cJSON) fields = read_object(stream, SETTINGS_FIELDS, fault);
    return fields && settings_read(fields, &((Reader *)context)->backup->settings, fault);
}

static bool read_calendar(JsonStream *stream, void *context, Fault *fault) {
    Calendars *calendars = &((Reader *)context)->backup->calendars;
    g_autoptr(cJSON) fields = read_object(stream, "name dates", fault);
    g_autofree char *name =
        fields ? read_name(fields, "name", "calendar", calendars->by_name, fault) : NULL;
    if (!name)
        return false;
    Calendar *calendar = calendar_read(fields, NULL, fault);
    if (!calendar)
        return fault_prefix(fault, "'%s': ", name);
    g_autoptr(NamedCalendar) named = named_calendar_new(name, calendar);
    if (!calendars_check_room(calendars, named, fault))
        return false;
    calendars_put(calendars, named);
    return true;
}

static bool read_instant(const Reader *reader, const cJSON *fields, const char *name,
                         int64_t *unix_ns, Fault *fault) {
    g_autofree char *text = NULL;
    return fields_text(fields, name, 100, &text, fault) &&
           (!text || when_parse_instant(text, reader->host_zone, reader->now_ns, unix_ns, fault) ||
            fault_blame(fault, name));
}

static bool read_progress(const Reader *reader, const cJSON *fields, const AlarmSpec *spec,
                          AlarmProgress *progress, Fault *fault) {
    *progress = alarm_progress_new(&spec->rule, reader->host_zone, reader->now_ns);
    int64_t skip_ns = NEVER;
    if (!read_instant(reader, fields, "skipped", &skip_ns, fault))
        return false;
    if (skip_ns > reader->now_ns)
        alarm_progress_set_skip(progress, rule_zone(&spec->rule, reader->host_zone), skip_ns);
    if (spec->rule.kind == RULE_COUNTDOWN)
        return read_instant(reader, fields, "ends", &progress->countdown_ns, fault);
    return !fields_has(fields, "ends") ||
           fault_invalid(fault, "ends", "'ends' belongs to a countdown, which has 'in'");
}

static bool read_alarm(JsonStream *stream, void *context, Fault *fault) {
    Reader *reader = context;
    GHashTable *alarms = reader->backup->alarms;
    g_autoptr(cJSON) fields = read_object(stream, ALARM_FIELDS "id named ends skipped", fault);
    g_autofree char *id = fields ? read_name(fields, "id", "alarm", alarms, fault) : NULL;
    if (!id)
        return false;
    g_autoptr(AlarmSpec) spec = alarm_spec_read(fields, reader->host_zone, reader->now_ns, fault);
    bool named = true;
    AlarmProgress progress;
    if (!spec || !alarm_sound_check(NULL, spec, fault) ||
        !fields_bool(fields, "named", &named, fault) ||
        !read_progress(reader, fields, spec, &progress, fault))
        return fault_prefix(fault, "'%s': ", id);
    Alarm *alarm = alarm_new(id, named, spec, progress);
    g_hash_table_insert(alarms, alarm->id, alarm);
    reader->spec_bytes += strlen(spec->text);
    return alarms_check_limits(g_hash_table_size(alarms), reader->spec_bytes, fault);
}

static bool read_sound(JsonStream *stream, void *context, Fault *fault) {
    return sounds_reader_next(&((Reader *)context)->backup->sounds, stream, fault);
}

static bool skip(JsonStream *stream, void *context G_GNUC_UNUSED, Fault *fault) {
    return json_stream_skip(stream, fault);
}

static const struct {
    const char *name;
    ItemReader read;
    bool is_list; // `read` is then for each item
} SECTIONS[] = {
    {"format", .read = skip},
    {"version", .read = skip},
    {"settings", .read = read_settings},
    {"calendars", read_calendar, .is_list = true},
    {"alarms", read_alarm, .is_list = true},
    {"sounds", read_sound, .is_list = true},
};

static bool read_section(JsonStream *stream, const char *name, void *context, Fault *fault) {
    Reader *reader = context;
    for (size_t i = 0; i < G_N_ELEMENTS(SECTIONS); i++) {
        if (!g_str_equal(name, SECTIONS[i].name))
            continue;
        if (reader->seen & 1U << i)
            return fault_invalid(fault, name, "'%s' is given twice; give it once", name);
        reader->seen |= 1U << i;
        return (SECTIONS[i].is_list ? json_stream_array(stream, SECTIONS[i].read, reader, fault)
                                    : SECTIONS[i].read(stream, reader, fault)) ||
               fault_prefix(fault, "in the backup's %s: ", name);
    }
    return fault_invalid(fault, name, "a backup has no section '%.60s'", name);
}

// A missing section would wipe what it stands for.
static bool check_complete(const Reader *reader, Fault *fault) {
    for (size_t i = 0; i < G_N_ELEMENTS(SECTIONS); i++)
        if (!(reader->seen & 1U << i))
            return fault_invalid(fault, SECTIONS[i].name,
                                 "the backup lacks '%s'; to restore none, leave it there, empty",
                                 SECTIONS[i].name);
    return true;
}

static bool check_sound_name(const Backup *backup, const char *name, Fault *fault) {
    return !name || builtin_description(name) ||
           g_hash_table_contains(backup->sounds.sounds, name) ||
           fault_invalid(fault, "sound", "there is no sound '%s'", name);
}

static bool check_references(const Reader *reader, Fault *fault) {
    RuleContext context = {reader->host_zone, reader->backup->calendars.by_name};
    GHashTableIter each;
    g_hash_table_iter_init(&each, reader->backup->alarms);
    for (Alarm *alarm; g_hash_table_iter_next(&each, NULL, (void **)&alarm);)
        if (!rule_check_calendars(&alarm->spec->rule, &context, fault) ||
            !check_sound_name(reader->backup, alarm->spec->sound_name, fault))
            return fault_prefix(fault, "in the backup's alarms: '%s': ", alarm->id);
    return true;
}

// Here and not on the loop, since calendars can make it slow.
static void find_occurrences(const Reader *reader) {
    RuleContext context = {reader->host_zone, reader->backup->calendars.by_name};
    GHashTableIter each;
    g_hash_table_iter_init(&each, reader->backup->alarms);
    for (Alarm *alarm; g_hash_table_iter_next(&each, NULL, (void **)&alarm);)
        alarm->occurrence_ns = alarm_occurrence_ns(alarm, &context, alarm->progress.cursor_ns);
}

static bool read_heading(JsonStream *stream, const char *name, void *heading, Fault *fault) {
    if (!text_has_word("format version", name) || json_get(heading, name))
        return json_stream_skip(stream, fault);
    cJSON *value = json_stream_value(stream, fault);
    return value && cJSON_AddItemToObject(heading, name, value);
}

// In a pass of its own, since it may come last, and decides what the rest means.
static bool check_heading(JsonSource source, Fault *fault) {
    g_autoptr(JsonStream) stream = json_stream_new(source);
    g_autoptr(cJSON) heading = cJSON_CreateObject();
    if (!json_stream_object(stream, read_heading, heading, fault) ||
        !json_stream_end(stream, fault))
        return fault_prefix(fault, "this is not a whole backup: ");
    if (g_strcmp0(json_get_text(heading, "format"), BACKUP_FORMAT))
        return fault_invalid(fault, "format",
                             "this is not a backup; send a document from GET /v1/backup");
    int version = BACKUP_VERSION;
    return fields_integer(heading, "version", 1, INT_MAX, &version, fault) &&
           (version <= BACKUP_VERSION ||
            fault_invalid(fault, "version",
                          "this backup is from a newer chimed (its version is %d, and this one "
                          "knows %d); upgrade first",
                          version, BACKUP_VERSION));
}

bool backup_read(JsonSource source, const RecordingFolder *folder, GTimeZone *host_zone,
                 int64_t now_ns, Backup *backup, Fault *fault) {
    *backup =
        (Backup){SETTINGS_DEFAULTS, calendars_new(),
                 g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)alarm_unref),
                 sounds_reader_new(folder)};
    Reader reader = {.backup = backup, .host_zone = host_zone, .now_ns = now_ns};
    g_autoptr(JsonStream) stream = json_stream_new(source);
    if (check_heading(source, fault) && json_stream_object(stream, read_section, &reader, fault) &&
        check_complete(&reader, fault) && check_references(&reader, fault)) {
        find_occurrences(&reader);
        return true;
    }
    // A limit that the document passes by itself is no conflict with what is stored.
    if (fault->kind == FAULT_CONFLICT)
        fault->kind = FAULT_TOO_LARGE;
    return false;
}

void backup_clear(Backup *backup) {
    calendars_clear(&backup->calendars);
    sounds_reader_clear(&backup->sounds);
    g_clear_pointer(&backup->alarms, g_hash_table_unref);
}
