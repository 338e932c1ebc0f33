#include "alarms/alarm_edit.h"

#include "alarms/alarm_rows.h"
#include "alarms/alarm_sound.h"
#include "base/fields.h"
#include "base/text.h"

static int64_t asked_unix_ns(const AlarmEdit *edit, const Alarms *alarms) {
    return clock_to_unix_ns(alarms_wiring(alarms)->clock, edit->asked_ns);
}

// While a one-off "07:30" rings or is snoozed, that text still means it, and not tomorrow.
static AlarmSpec *read_as_before(const AlarmEdit *edit, const Alarm *old, GTimeZone *host_zone) {
    if (!old || old->spec->rule.kind != RULE_ONCE || !alarm_is_awake(old))
        return NULL;
    const Rule *rule = &old->spec->rule;
    int64_t before_ns = when_unix_ns(rule->once, rule_zone(rule, host_zone)) - NS_PER_S;
    Fault ignored;
    g_autoptr(AlarmSpec) spec = alarm_spec_read(edit->fields, host_zone, before_ns, &ignored);
    return spec && rule_equal(&spec->rule, rule) ? g_steal_pointer(&spec) : NULL;
}

static AlarmSpec *read_spec(const AlarmEdit *edit, const Alarms *alarms, const Alarm *old,
                            Fault *fault) {
    GTimeZone *host_zone = alarms_context(alarms)->host_zone;
    int64_t asked_ns = asked_unix_ns(edit, alarms);
    if (edit->is_patch)
        return alarm_spec_patch(old->spec, edit->fields, host_zone, asked_ns, fault);
    AlarmSpec *spec = read_as_before(edit, old, host_zone);
    return spec ? spec : alarm_spec_read(edit->fields, host_zone, asked_ns, fault);
}

static bool mentions(const cJSON *fields, const char *names) {
    for (const cJSON *field = fields->child; field; field = field->next)
        if (text_has_word(names, field->string))
            return true;
    return false;
}

bool alarm_edit_prepare(AlarmEdit *edit, Alarms *alarms, bool is_large) {
    Fault ignored;
    const Alarm *old = edit->is_patch ? alarms_find(alarms, edit->name, &ignored) : NULL;
    if ((edit->is_patch && !old) || (!is_large && !mentions(edit->fields, ALARM_SOUND_FIELDS)))
        return false;
    bool keeps_source = old && !mentions(edit->fields, "sound tune notes");
    g_autoptr(cJSON) old_fields = keeps_source ? cJSON_Parse(old->spec->text) : NULL;
    const cJSON *source = keeps_source ? old_fields : edit->fields;
    const StoredSound *stored = NULL;
    sounds_resolve(alarms_wiring(alarms)->sounds, source, &stored, &ignored);
    if (!is_large && !sounds_slow_to_load(stored, source))
        return false;
    edit->rehearsal = (Rehearsal){.zone = g_time_zone_ref(alarms_context(alarms)->host_zone),
                                  .now_ns = asked_unix_ns(edit, alarms),
                                  .old = old ? alarm_spec_ref(old->spec) : NULL,
                                  .stored = stored ? stored_sound_ref(stored) : NULL};
    return true;
}

bool alarm_edit_rehearse(AlarmEdit *edit, Fault *fault) {
    Rehearsal *trial = &edit->rehearsal;
    if (!trial->zone)
        return true;
    trial->spec =
        trial->old ? alarm_spec_patch(trial->old, edit->fields, trial->zone, trial->now_ns, fault)
                   : alarm_spec_read(edit->fields, trial->zone, trial->now_ns, fault);
    return trial->spec && (!mentions(edit->fields, ALARM_SOUND_FIELDS) ||
                           alarm_sound_check_resolved(trial->stored, trial->spec, fault));
}

static bool check_sound(const AlarmEdit *edit, Sounds *sounds, const AlarmSpec *spec,
                        Fault *fault) {
    const Rehearsal *trial = &edit->rehearsal;
    bool rehearsed = trial->spec && g_str_equal(trial->spec->text, spec->text) &&
                     (!spec->sound_name ||
                      (trial->stored && trial->stored == sounds_find(sounds, spec->sound_name)));
    return rehearsed || alarm_sound_check(sounds, spec, fault);
}

static bool check_spec(const AlarmEdit *edit, Alarms *alarms, const Alarm *old,
                       const AlarmSpec *spec, Fault *fault) {
    const RuleContext *context = alarms_context(alarms);
    // A copy of a finished alarm may be put back as it is.
    bool may_be_past = !spec->enabled || alarm_continues(old, spec) ||
                       !g_strcmp0(json_get_text(edit->fields, "state"), "done");
    // An alarm whose sound has gone bad can still be moved or turned off.
    bool keeps_sound = edit->is_patch && !mentions(edit->fields, ALARM_SOUND_FIELDS);
    return rule_check_calendars(&spec->rule, context, fault) &&
           (may_be_past ||
            rule_check_ahead(&spec->rule, context, asked_unix_ns(edit, alarms), fault)) &&
           (keeps_sound || check_sound(edit, alarms_wiring(alarms)->sounds, spec, fault)) &&
           scheduler_check_room(alarms_scheduler(alarms), old, spec, fault);
}

void alarm_edit_hush(const AlarmEdit *edit, Alarms *alarms) {
    alarms_heed_player(alarms);
    Fault ignored;
    const Alarm *old = edit->name ? alarms_find(alarms, edit->name, &ignored) : NULL;
    if (!old || !alarm_is_awake(old))
        return;
    g_autoptr(AlarmSpec) spec = read_spec(edit, alarms, old, &ignored);
    if (spec && !spec->enabled && check_spec(edit, alarms, old, spec, &ignored))
        alarms_dismiss(alarms, old);
}

static bool goes_on(const AlarmEdit *edit, const Alarm *old) {
    return !edit->restarts && alarm_continues(old, edit->spec);
}

static AlarmProgress fresh_progress(const AlarmEdit *edit, const Alarms *alarms, const Alarm *old) {
    return alarm_fresh_progress(old, edit->spec, alarms_context(alarms)->host_zone,
                                asked_unix_ns(edit, alarms));
}

bool alarm_edit_plan(AlarmEdit *edit, Alarms *alarms, Batch *batch, Fault *fault) {
    const Alarm *old = edit->name ? alarms_find(alarms, edit->name, fault) : NULL;
    if (!old && (edit->is_patch || (edit->name && !text_check_name("alarm", edit->name, fault))))
        return false;
    g_autoptr(AlarmSpec) spec = read_spec(edit, alarms, old, fault);
    if (!spec)
        return false;
    edit->id = g_strdup(edit->name);
    edit->restarts = spec->enabled && spec->rule.kind == RULE_COUNTDOWN &&
                     fields_has(edit->fields, "in") && !fields_has(edit->fields, "state");
    if (old && !edit->restarts && g_str_equal(old->spec->text, spec->text))
        return true;
    if (!check_spec(edit, alarms, old, spec, fault))
        return false;
    if (!edit->id)
        edit->id = alarms_new_id(alarms, batch);
    edit->spec = g_steal_pointer(&spec);
    edit->created = !old;
    edit->named = old ? old->named : edit->name != NULL;
    edit->stored = old && goes_on(edit, old) ? old->progress : fresh_progress(edit, alarms, old);
    rows_put_alarm(batch, edit->id, edit->named, edit->spec, &edit->stored);
    return true;
}

// The old alarm has lived on during the write, so its progress is looked at again.
void alarm_edit_apply(const AlarmEdit *edit, Alarms *alarms) {
    if (!edit->spec)
        return;
    int64_t now_ns = alarms_run(alarms);
    Scheduler *scheduler = alarms_scheduler(alarms);
    const Alarm *old = scheduler_find(scheduler, edit->id);
    if (goes_on(edit, old)) {
        scheduler_amend(scheduler, old, edit->spec);
    } else {
        if (old)
            alarms_dismiss(alarms, old);
        g_autoptr(Alarm) fresh =
            alarm_new(edit->id, edit->named, edit->spec, fresh_progress(edit, alarms, old));
        scheduler_put(scheduler, fresh, now_ns);
    }
    const Alarm *alarm = scheduler_find(scheduler, edit->id);
    alarms_save(alarms, alarm, &edit->stored);
    alarms_announce(alarms, alarm, old ? "alarm.updated" : "alarm.created");
    alarms_run(alarms);
}

void alarm_edit_clear(AlarmEdit *edit) {
    g_clear_pointer(&edit->rehearsal.zone, g_time_zone_unref);
    g_clear_pointer(&edit->rehearsal.old, alarm_spec_unref);
    g_clear_pointer(&edit->rehearsal.spec, alarm_spec_unref);
    g_clear_pointer(&edit->rehearsal.stored, stored_sound_unref);
    g_free(edit->id);
    g_clear_pointer(&edit->spec, alarm_spec_unref);
}
