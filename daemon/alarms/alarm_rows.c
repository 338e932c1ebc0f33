#include "alarms/alarm_rows.h"

void rows_put_alarm(Batch *batch, const char *id, bool named, const AlarmSpec *spec,
                    const AlarmProgress *progress) {
    batch_put(batch, TABLE_ALARMS, id,
              g_strconcat("{\"named\":", named ? "true," : "false,", spec->text + 1, NULL));
    rows_put_progress(batch, id, progress);
}

void rows_put_progress(Batch *batch, const char *id, const AlarmProgress *progress) {
    batch_put(batch, TABLE_PROGRESS, id, alarm_progress_format(progress));
}

void rows_delete_alarm(Batch *batch, const char *id) {
    batch_delete(batch, TABLE_ALARMS, id);
    batch_delete(batch, TABLE_PROGRESS, id);
}

void rows_put_calendar(Batch *batch, const NamedCalendar *named) {
    batch_put(batch, TABLE_CALENDARS, named->name, g_strdup(calendar_text(named->calendar)));
}

typedef struct {
    GHashTable *progress; // id -> AlarmProgress
    GTimeZone *host_zone;
    AlarmReader reader;
} Reading;

static bool read_progress(void *context, const char *id, const char *body, Fault *fault) {
    AlarmProgress progress;
    if (!alarm_progress_parse(body, &progress, fault))
        return false;
    g_hash_table_insert(context, g_strdup(id), g_memdup2(&progress, sizeof progress));
    return true;
}

static bool read_alarm(void *context, const char *id, const char *body, Fault *fault) {
    const Reading *reading = context;
    const AlarmProgress *progress = g_hash_table_lookup(reading->progress, id);
    if (!progress)
        return fault_invalid(fault, NULL, "its progress is missing");
    g_autoptr(cJSON) fields = json_parse(body, fault);
    if (!cJSON_IsObject(fields))
        return fault_invalid(fault, NULL, "it is not a JSON object");
    g_autoptr(AlarmSpec) spec = alarm_spec_read(fields, reading->host_zone, 0, fault);
    if (spec) {
        g_autoptr(Alarm) alarm =
            alarm_new(id, cJSON_IsTrue(json_get(fields, "named")), spec, *progress);
        reading->reader.found(reading->reader.context, alarm);
    } else if (g_str_equal(fault->field, "tz")) {
        reading->reader.unusable(reading->reader.context, id, fault->detail);
    } else {
        return false;
    }
    return true;
}

bool rows_read_alarms(Store *store, GTimeZone *host_zone, AlarmReader reader, Fault *fault) {
    g_autoptr(GHashTable) progress = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    Reading reading = {progress, host_zone, reader};
    return store_read(store, TABLE_PROGRESS, NULL, read_progress, progress, fault) &&
           store_read(store, TABLE_ALARMS, NULL, read_alarm, &reading, fault);
}

static bool read_calendar(void *context, const char *name, const char *body, Fault *fault) {
    Calendar *calendar = calendar_parse(body, NULL, fault);
    if (!calendar)
        return false;
    g_autoptr(NamedCalendar) named = named_calendar_new(name, calendar);
    calendar_set_put(context, named);
    return true;
}

bool rows_read_calendars(Store *store, CalendarSet *calendars, Fault *fault) {
    return store_read(store, TABLE_CALENDARS, NULL, read_calendar, calendars, fault);
}
