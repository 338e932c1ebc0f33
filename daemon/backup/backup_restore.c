#include "backup/backup.h"

#include "alarms/alarm_rows.h"

#include <stdlib.h>

#define RESTORED "a backup was restored"

void backup_plan(const Backup *backup, Batch *batch) {
    settings_put(batch, &backup->settings);
    batch_delete_all(batch, TABLE_CALENDARS);
    batch_delete_all(batch, TABLE_ALARMS);
    batch_delete_all(batch, TABLE_PROGRESS);
    g_autoptr(GPtrArray) calendars = calendars_list(&backup->calendars);
    for (guint i = 0; i < calendars->len; i++)
        rows_put_calendar(batch, calendars->pdata[i]);
    GHashTableIter each;
    g_hash_table_iter_init(&each, backup->alarms);
    for (Alarm *alarm; g_hash_table_iter_next(&each, NULL, (void **)&alarm);)
        rows_put_alarm(batch, alarm->id, alarm->named, alarm->spec, &alarm->progress);
    batch_delete_all(batch, TABLE_SOUNDS);
    g_hash_table_iter_init(&each, backup->sounds.sounds);
    for (StoredSound *stored; g_hash_table_iter_next(&each, NULL, (void **)&stored);)
        batch_put(batch, TABLE_SOUNDS, stored->name, stored_sound_row(stored));
}

// A document holds instants to the millisecond.
static bool is_same_instant(int64_t a_ns, int64_t b_ns) {
    return a_ns == NEVER || b_ns == NEVER ? a_ns == b_ns : llabs(a_ns - b_ns) < NS_PER_MS;
}

static bool is_same(const Alarm *live, const Alarm *restored) {
    return live->named == restored->named && g_str_equal(live->spec->text, restored->spec->text) &&
           is_same_instant(live->progress.countdown_ns, restored->progress.countdown_ns) &&
           is_same_instant(live->progress.skip_ns, restored->progress.skip_ns);
}

static void replace_calendars(Calendars *live, const Calendars *restored) {
    g_autoptr(GPtrArray) old = calendars_list(live);
    for (guint i = 0; i < old->len; i++)
        calendars_remove(live, ((NamedCalendar *)old->pdata[i])->name);
    g_autoptr(GPtrArray) new = calendars_list(restored);
    for (guint i = 0; i < new->len; i++)
        calendars_put(live, new->pdata[i]);
}

// What rang while the document was being stored is not owed again.
static void carry_last_ring(const Alarm *live, Alarm *twin, GTimeZone *host_zone) {
    int64_t rung_ns = live->progress.rung_ns;
    if (rung_ns != NEVER && rung_ns > twin->progress.cursor_ns) {
        twin->progress.rung_ns = rule_repeats(&twin->spec->rule) ? rung_ns : NEVER;
        alarm_progress_set_cursor(&twin->progress, rule_zone(&twin->spec->rule, host_zone),
                                  rung_ns);
    }
}

static void put_alarm(Alarms *alarms, Alarm *alarm, int64_t now_ns) {
    Scheduler *scheduler = alarms_scheduler(alarms);
    const Alarm *live = scheduler_find(scheduler, alarm->id);
    AlarmProgress stored = alarm->progress;
    if (live && is_same(live, alarm)) {
        alarms_save(alarms, live, &stored);
        return;
    }
    if (live) {
        scheduler_cut_short(scheduler, live, RESTORED, now_ns);
        carry_last_ring(live, alarm, alarms_context(alarms)->host_zone);
    }
    scheduler_put_planned(scheduler, alarm, now_ns);
    alarms_save(alarms, alarm, &stored);
}

static void replace_alarms(Alarms *alarms, GHashTable *restored, int64_t now_ns) {
    Scheduler *scheduler = alarms_scheduler(alarms);
    g_autoptr(GPtrArray) old = scheduler_list(scheduler);
    for (guint i = 0; i < old->len; i++) {
        const Alarm *live = old->pdata[i];
        if (g_hash_table_contains(restored, live->id))
            continue;
        scheduler_cut_short(scheduler, live, RESTORED, now_ns);
        scheduler_remove(scheduler, live);
    }
    scheduler_calendar_changed(scheduler, NULL, now_ns);
    GHashTableIter each;
    g_hash_table_iter_init(&each, restored);
    for (Alarm *alarm; g_hash_table_iter_next(&each, NULL, (void **)&alarm);)
        put_alarm(alarms, alarm, now_ns);
}

void backup_apply(Backup *backup, Services *services) {
    alarms_heed_player(services->alarms);
    int64_t now_ns = alarms_run(services->alarms);
    services->settings = backup->settings;
    settings_apply(&services->settings, services->player);
    sounds_replace_all(services->sounds, backup->sounds.sounds);
    replace_calendars(alarms_calendars(services->alarms), &backup->calendars);
    replace_alarms(services->alarms, backup->alarms, now_ns);
    events_emit(services->events, "backup.restored", NULL);
    alarms_sounds_changed(services->alarms);
}
