#include "backup/backup.h"

#include "base/fields.h"
#include "base/text.h"
#include "services/stored_change.h"

#include <limits.h>

#define FORMAT "chimed-backup"
#define HEADING_FIELDS "format version"
#define AS_SECTION(Type, name) &name##_backup_section,

const BackupSection *const BACKUP_SECTIONS[] = {EACH_STORED_RESOURCE(AS_SECTION) NULL};

static int newest_version(const BackupSection *const *sections) {
    int version = 1;
    for (; *sections; sections++)
        version = MAX(version, (*sections)->since_version);
    return version;
}

typedef struct {
    const BackupSection *const *sections;
    GArray *values; // TextStream
    guint written;
    bool in_value;
} Writing;

static bool write_more(void *context, GString *text) {
    Writing *writing = context;
    if (!writing->written && !writing->in_value)
        g_string_append_printf(text, "{\"format\":\"" FORMAT "\",\"version\":%d",
                               newest_version(writing->sections));
    if (!writing->in_value)
        g_string_append_printf(text, ",\n\"%s\":", writing->sections[writing->written]->name);
    const TextStream *value = &g_array_index(writing->values, TextStream, writing->written);
    writing->in_value = value->write(value->context, text);
    if (writing->in_value || ++writing->written < writing->values->len)
        return true;
    g_string_append(text, "}\n");
    return false;
}

static void clear_value(void *value) {
    ((TextStream *)value)->free(((TextStream *)value)->context);
}

static void free_writing(void *context) {
    g_array_unref(((Writing *)context)->values);
    g_free(context);
}

TextStream backup_write(Services *services, const BackupSection *const *sections) {
    Writing *writing = g_new(Writing, 1);
    *writing = (Writing){sections, .values = g_array_new(false, false, sizeof(TextStream))};
    g_array_set_clear_func(writing->values, clear_value);
    for (; *sections; sections++) {
        TextStream value = (*sections)->write(services);
        g_array_append_val(writing->values, value);
    }
    return (TextStream){write_more, free_writing, writing};
}

static bool read_heading(JsonStream *stream, const char *name, void *heading, Fault *fault) {
    if (!text_has_word(HEADING_FIELDS, name) || json_get(heading, name))
        return json_stream_skip(stream, fault);
    cJSON *value = json_stream_value(stream, fault);
    return value && cJSON_AddItemToObject(heading, name, value);
}

// In a pass of its own, since it may come last, and decides what the rest means.
static bool read_version(JsonSource source, int newest, int *version, Fault *fault) {
    g_autoptr(JsonStream) stream = json_stream_new(source);
    g_autoptr(cJSON) heading = cJSON_CreateObject();
    if (!json_stream_object(stream, read_heading, heading, fault) ||
        !json_stream_end(stream, fault))
        return fault_prefix(fault, "this is not a whole backup: ");
    if (g_strcmp0(json_get_text(heading, "format"), FORMAT))
        return fault_invalid(fault, "format",
                             "this is not a backup; send a document from GET /v1/backup");
    if (!json_get(heading, "version"))
        return fault_invalid(fault, "version", "the backup lacks 'version'");
    return fields_integer(heading, "version", 1, INT_MAX, version, fault) &&
           (*version <= newest ||
            fault_invalid(fault, "version",
                          "this backup is from a newer chimed (its version is %d, and this one "
                          "knows %d); upgrade first",
                          *version, newest));
}

typedef struct {
    const Restoring *restoring;
    const BackupSection *const *sections;
    cJSON *seen;
} Reading;

static bool read_section(JsonStream *stream, const char *name, void *context, Fault *fault) {
    const Reading *reading = context;
    if (json_get(reading->seen, name))
        return fault_invalid(fault, name, "'%s' is given twice; give it once", name);
    cJSON_AddTrueToObject(reading->seen, name);
    if (text_has_word(HEADING_FIELDS, name))
        return json_stream_skip(stream, fault);
    for (const BackupSection *const *each = reading->sections; *each; each++) {
        void *draft = g_hash_table_lookup(reading->restoring->drafts, *each);
        if (g_str_equal(name, (*each)->name))
            return ((*each)->is_list ? json_stream_array(stream, (*each)->read, draft, fault)
                                     : (*each)->read(stream, draft, fault)) ||
                   fault_prefix(fault, "in the backup's %s: ", name);
    }
    return fault_invalid(fault, name, "a backup has no section '%.60s'", name);
}

bool backup_read(const Restoring *restoring, const BackupSection *const *sections,
                 JsonSource source, Batch *batch, Fault *fault) {
    g_autoptr(JsonStream) stream = json_stream_new(source);
    g_autoptr(cJSON) seen = cJSON_CreateObject();
    int version = 1;
    bool read =
        read_version(source, newest_version(sections), &version, fault) &&
        json_stream_object(stream, read_section, &(Reading){restoring, sections, seen}, fault);
    for (const BackupSection *const *each = sections; read && *each; each++) {
        const char *name = (*each)->name;
        // A missing section would wipe what it stands for.
        if (!json_get(seen, name) && (*each)->since_version <= version)
            return fault_invalid(
                fault, name, "the backup lacks '%s'; to restore none, leave it there, empty", name);
        read = (*each)->plan(g_hash_table_lookup(restoring->drafts, *each), batch, fault) ||
               fault_prefix(fault, "in the backup's %s: ", name);
    }
    // A limit that the document passes by itself is no conflict with what is stored.
    if (!read && fault->kind == FAULT_CONFLICT)
        fault->kind = FAULT_TOO_LARGE;
    return read;
}

void backup_begin(Restoring *restoring, Services *services, const BackupSection *const *sections,
                  GTimeZone *host_zone, int64_t now_ns) {
    *restoring =
        (Restoring){services, g_time_zone_ref(host_zone), now_ns, g_hash_table_new(NULL, NULL)};
    for (; *sections; sections++)
        g_hash_table_insert(restoring->drafts, (void *)*sections,
                            (*sections)->draft_new(restoring));
}

static void free_draft(void *section, void *draft, void *context G_GNUC_UNUSED) {
    ((const BackupSection *)section)->draft_free(draft);
}

void backup_end(Restoring *restoring) {
    if (!restoring->drafts)
        return;
    g_hash_table_foreach(restoring->drafts, free_draft, NULL);
    g_hash_table_unref(restoring->drafts);
    g_time_zone_unref(restoring->host_zone);
}

typedef struct {
    StoredChange change;
    JsonSource source;
    Restoring restoring;
} Restore;

static bool plan(StoredChange *change, Batch *batch G_GNUC_UNUSED, Fault *fault G_GNUC_UNUSED) {
    backup_begin(&((Restore *)change)->restoring, change->services, BACKUP_SECTIONS,
                 clock_zone(change->services->clock), clock_unix_ns());
    return true;
}

static bool work(StoredChange *change, Batch *batch, Fault *fault) {
    const Restore *restore = (Restore *)change;
    return backup_read(&restore->restoring, BACKUP_SECTIONS, restore->source, batch, fault);
}

static cJSON *apply(StoredChange *change) {
    cJSON *counts = cJSON_CreateObject();
    for (const BackupSection *const *each = BACKUP_SECTIONS; *each; each++) {
        guint count =
            (*each)->apply(g_hash_table_lookup(((Restore *)change)->restoring.drafts, *each));
        if ((*each)->is_list)
            cJSON_AddNumberToObject(counts, (*each)->name, count);
    }
    events_emit(change->services->events, "backup.restored", NULL);
    return counts;
}

static void clear(StoredChange *change) {
    backup_end(&((Restore *)change)->restoring);
}

void backup_restore(Services *services, JsonSource source, Completion done) {
    static const StoredChangeSteps STEPS = {plan, work, apply, clear};
    Restore restore = {{&STEPS, services, .done = done}, .source = source};
    stored_change_submit(&restore.change, sizeof restore);
}
