#include "backup/backup.h"

#include <string.h>

typedef struct {
    Alarm *alarm; // for what never changes in it
    AlarmSpec *spec;
    int64_t countdown_ns, skip_ns;
} AlarmCopy;

struct Snapshot {
    Settings settings;
    GPtrArray *calendars;
    GArray *alarms; // AlarmCopy
    SoundsWriter sounds;
    GTimeZone *utc;
    bool begun;
    size_t section;
    guint piece; // within the section
};

static int compare_ids(const void *a, const void *b) {
    return strcmp(((const AlarmCopy *)a)->alarm->id, ((const AlarmCopy *)b)->alarm->id);
}

static void clear_copy(void *pointer) {
    AlarmCopy *copy = pointer;
    alarm_unref(copy->alarm);
    alarm_spec_unref(copy->spec);
}

Snapshot *snapshot_new(Services *services) {
    alarms_run(services->alarms);
    g_autoptr(GPtrArray) alarms = scheduler_list(alarms_scheduler(services->alarms));
    Snapshot *snapshot = g_new(Snapshot, 1);
    *snapshot =
        (Snapshot){.settings = services->settings,
                   .calendars = calendars_list(alarms_calendars(services->alarms)),
                   .alarms = g_array_sized_new(false, false, sizeof(AlarmCopy), alarms->len),
                   .sounds = sounds_writer_new(services->sounds),
                   .utc = g_time_zone_new_utc()};
    g_array_set_clear_func(snapshot->alarms, clear_copy);
    for (guint i = 0; i < alarms->len; i++) {
        const Alarm *alarm = alarms->pdata[i];
        AlarmCopy copy = {alarm_ref(alarm), alarm_spec_ref(alarm->spec),
                          alarm->progress.countdown_ns, alarm->progress.skip_ns};
        g_array_append_val(snapshot->alarms, copy);
    }
    g_array_sort(snapshot->alarms, compare_ids);
    return snapshot;
}

void snapshot_free(Snapshot *snapshot) {
    g_ptr_array_unref(snapshot->calendars);
    g_array_unref(snapshot->alarms);
    sounds_writer_clear(&snapshot->sounds);
    g_time_zone_unref(snapshot->utc);
    g_free(snapshot);
}

// Takes `json`.
static bool append(GString *text, const char *before, cJSON *json) {
    g_autofree char *printed = cJSON_PrintUnformatted(json);
    cJSON_Delete(json);
    g_string_append(g_string_append(text, before), printed);
    return true;
}

static bool write_calendar(Snapshot *snapshot, guint index, GString *text) {
    if (index >= snapshot->calendars->len)
        return false;
    const NamedCalendar *named = snapshot->calendars->pdata[index];
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "name", named->name);
    calendar_write(named->calendar, json);
    return append(text, index ? ",\n" : "\n", json);
}

static bool write_alarm(Snapshot *snapshot, guint index, GString *text) {
    if (index >= snapshot->alarms->len)
        return false;
    const AlarmCopy *copy = &g_array_index(snapshot->alarms, AlarmCopy, index);
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "id", copy->alarm->id);
    cJSON_AddBoolToObject(json, "named", copy->alarm->named);
    alarm_spec_write(copy->spec, json);
    if (copy->countdown_ns != NEVER)
        json_add_instant(json, "ends", snapshot->utc, copy->countdown_ns);
    if (copy->skip_ns != NEVER)
        json_add_instant(json, "skipped", snapshot->utc, copy->skip_ns);
    return append(text, index ? ",\n" : "\n", json);
}

static bool write_sounds(Snapshot *snapshot, guint piece G_GNUC_UNUSED, GString *text) {
    return sounds_writer_next(&snapshot->sounds, text);
}

// Each is a list. `write` appends its piece of that number, which need not be a whole item, or
// returns false when there are no more.
static const struct {
    const char *name;
    bool (*write)(Snapshot *snapshot, guint piece, GString *text);
} SECTIONS[] = {
    {"calendars", write_calendar},
    {"alarms", write_alarm},
    {"sounds", write_sounds},
};

bool snapshot_write(Snapshot *snapshot, GString *text) {
    if (!snapshot->begun) {
        snapshot->begun = true;
        g_string_append_printf(text, "{\"format\":\"" BACKUP_FORMAT "\",\"version\":%d",
                               BACKUP_VERSION);
        return append(text, ",\n\"settings\":", settings_json(&snapshot->settings));
    }
    if (snapshot->section == G_N_ELEMENTS(SECTIONS))
        return false;
    if (!snapshot->piece)
        g_string_append_printf(text, ",\n\"%s\":[", SECTIONS[snapshot->section].name);
    if (!SECTIONS[snapshot->section].write(snapshot, snapshot->piece++, text)) {
        snapshot->piece = 0;
        g_string_append(text, ++snapshot->section < G_N_ELEMENTS(SECTIONS) ? "]" : "]}\n");
    }
    return true;
}
