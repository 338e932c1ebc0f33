// The routes for alarms.
#include "alarms/alarm_edit.h"
#include "alarms/alarm_rows.h"
#include "base/zone.h"
#include "http/pieces.h"
#include "resources/alarm_notice.h"
#include "resources/change.h"
#include "resources/routes.h"

enum { UPCOMING_USUAL = 10, UPCOMING_MAX = 1000, SNOOZED_LISTED_MAX = 100 };

static Alarms *alarms_of(const Request *request) {
    return request_services(request)->alarms;
}

static const Alarm *named_alarm(const Request *request, Fault *fault) {
    return alarms_find(alarms_of(request), request_name(request), fault);
}

static cJSON *describe(const Alarms *alarms, const Alarm *alarm) {
    return alarm_json(alarm, alarms_context(alarms)->host_zone);
}

typedef struct {
    const Alarms *alarms;
    GPtrArray *list;
    guint written;
} Listing;

static bool write_listing(void *context, GString *text) {
    Listing *listing = context;
    guint index = listing->written++;
    if (!index)
        g_string_append(text, "{\"alarms\":[");
    if (index == listing->list->len) {
        g_string_append(text, "]}\n");
        return false;
    }
    g_autoptr(cJSON) json = describe(listing->alarms, listing->list->pdata[index]);
    g_autofree char *printed = cJSON_PrintUnformatted(json);
    g_string_append(g_string_append(text, index ? "," : ""), printed);
    return true;
}

static void free_listing(void *context) {
    g_ptr_array_unref(((Listing *)context)->list);
    g_free(context);
}

static bool get_alarms(Request *request, Fault *fault G_GNUC_UNUSED) {
    Alarms *alarms = alarms_of(request);
    alarms_run(alarms);
    Listing *listing = g_new(Listing, 1);
    *listing = (Listing){alarms, .list = scheduler_list(alarms_scheduler(alarms))};
    return reply_pieces(request, (Pieces){write_listing, free_listing, listing});
}

static bool reply_alarm(void *state G_GNUC_UNUSED, Request *request, Fault *fault) {
    const Alarm *alarm = named_alarm(request, fault);
    return alarm && reply_json(request, 200, describe(alarms_of(request), alarm));
}

static bool get_alarm(Request *request, Fault *fault) {
    return reply_alarm(NULL, request, fault);
}

typedef struct {
    AlarmEdit edit;
    AlarmAsked asked;
    cJSON *renewal; // read in the place of the request's fields, or NULL
} Setting;

// A one-off that is switched on after its time is given that time of day again.
static void choose_fields(Setting *setting, Request *request) {
    const cJSON *fields = request_fields(request);
    Fault ignored;
    const Alarm *old = setting->edit.is_patch ? named_alarm(request, &ignored) : NULL;
    bool is_off = old && (alarm_state(old) == ALARM_DISABLED || alarm_state(old) == ALARM_DONE);
    bool enables = false;
    g_clear_pointer(&setting->renewal, cJSON_Delete);
    int64_t asked_ns = clock_to_unix_ns(request_services(request)->clock, setting->edit.asked_ns);
    if (is_off && fields_bool(fields, "enabled", &enables, &ignored) && enables)
        setting->renewal = rule_renewal(&old->spec->rule, fields,
                                        alarms_context(alarms_of(request))->host_zone, asked_ns);
    setting->edit.fields = setting->renewal ? setting->renewal : fields;
}

static bool plan_edit(void *state, Request *request, Batch *batch, Fault *fault) {
    Setting *setting = state;
    const Alarm *old = request_name(request) ? named_alarm(request, fault) : NULL;
    choose_fields(setting, request); // again, since an earlier change may have moved the alarm
    setting->asked = (AlarmAsked){request_fields(request), old ? old->progress.skip_ns : NEVER,
                                  old && setting->edit.is_patch && rule_repeats(&old->spec->rule),
                                  .renews = setting->renewal != NULL};
    return alarm_edit_plan(&setting->edit, alarms_of(request), batch, fault);
}

static void apply_edit(void *setting, Services *services) {
    alarm_edit_apply(&((Setting *)setting)->edit, services->alarms);
}

static bool reply_edit(void *state, Request *request, Fault *fault) {
    const Setting *setting = state;
    const AlarmEdit *edit = &setting->edit;
    const Alarm *alarm = alarms_find(alarms_of(request), edit->id, fault);
    if (!alarm)
        return false;
    g_autofree char *location = g_strconcat("/v1/alarms/", edit->id, NULL);
    if (edit->created)
        reply_header(request, "Location", location);
    cJSON *json = describe(alarms_of(request), alarm);
    alarm_notice_add(json, request_services(request), alarm, setting->asked);
    return reply_json(request, edit->created ? 201 : 200, json);
}

static void clear_edit(void *setting) {
    alarm_edit_clear(&((Setting *)setting)->edit);
    cJSON_Delete(((Setting *)setting)->renewal);
}

static bool rehearse_edit(void *setting, const cJSON *fields G_GNUC_UNUSED, Fault *fault) {
    return alarm_edit_rehearse(&((Setting *)setting)->edit, fault);
}

static bool store_edit(void *state, Request *request, Fault *fault) {
    static const Change EDIT = {plan_edit, reply_edit, .apply = apply_edit, .clear = clear_edit};
    Setting *setting = g_memdup2(state, sizeof *setting);
    *(Setting *)state = (Setting){0};
    alarm_edit_hush(&setting->edit, alarms_of(request));
    return change_begin(request, &EDIT, setting, fault);
}

static bool begin_edit(Request *request, bool is_patch, Fault *fault) {
    static const Chore REHEARSAL = {rehearse_edit, store_edit, clear_edit};
    Setting *setting = g_new0(Setting, 1);
    setting->edit =
        (AlarmEdit){request_name(request), .is_patch = is_patch, .asked_ns = clock_monotonic_ns()};
    choose_fields(setting, request);
    bool slow = alarm_edit_prepare(&setting->edit, alarms_of(request), request_is_large(request));
    return request_chore(request, slow, &REHEARSAL, setting, fault);
}

static bool set_alarm(Request *request, Fault *fault) {
    return begin_edit(request, false, fault);
}

static bool patch_alarm(Request *request, Fault *fault) {
    return begin_edit(request, true, fault);
}

// The state of a deletion or a skip.
typedef struct {
    Alarm *alarm;
    bool skips;
    AlarmProgress stored;
} Target;

static void clear_target(void *state) {
    g_clear_pointer(&((Target *)state)->alarm, alarm_unref);
}

static bool aim(Target *target, Request *request, Fault *fault) {
    const Alarm *alarm = named_alarm(request, fault);
    target->alarm = alarm ? alarm_ref(alarm) : NULL;
    return alarm;
}

static bool plan_deletion(void *target, Request *request, Batch *batch, Fault *fault) {
    if (!aim(target, request, fault))
        return false;
    rows_delete_alarm(batch, request_name(request));
    return true;
}

static void apply_deletion(void *target, Services *services) {
    Fault cleared_away;
    const Alarm *alarm =
        alarms_find(services->alarms, ((Target *)target)->alarm->id, &cleared_away);
    if (!alarm)
        return;
    alarms_dismiss(services->alarms, alarm);
    alarms_announce(services->alarms, alarm, "alarm.deleted");
    scheduler_remove(alarms_scheduler(services->alarms), alarm);
    alarms_run(services->alarms);
}

static bool delete_alarm(Request *request, Fault *fault) {
    static const Change DELETION = {plan_deletion, change_reply_empty, .apply = apply_deletion,
                                    .clear = clear_target};
    // Silence does not wait for the disk.
    alarms_heed_player(alarms_of(request));
    const Alarm *alarm = named_alarm(request, fault);
    if (alarm)
        alarms_dismiss(alarms_of(request), alarm);
    return change_begin(request, &DELETION, g_new0(Target, 1), fault);
}

// A second skip changes nothing: a tap too many must not cost another morning.
static bool plan_skip(void *state, Request *request, Batch *batch, Fault *fault) {
    Target *target = state;
    if (!aim(target, request, fault))
        return false;
    const Alarm *alarm = target->alarm;
    if (target->skips == (alarm->progress.skip_ns != NEVER)) {
        g_clear_pointer(&target->alarm, alarm_unref);
        return true;
    }
    if (target->skips && alarm->occurrence_ns == NEVER)
        return fault_set(fault, FAULT_CONFLICT, "alarm '%s' is %s, and has no time to come%s",
                         alarm->id, ALARM_STATE_NAMES[alarm_state(alarm)],
                         alarm_is_awake(alarm) ? "; dismiss it instead" : "");
    target->stored = alarm->progress;
    alarm_progress_set_skip(
        &target->stored,
        rule_zone(&alarm->spec->rule, alarms_context(alarms_of(request))->host_zone),
        target->skips ? alarm->occurrence_ns : NEVER);
    rows_put_progress(batch, alarm->id, &target->stored);
    return true;
}

static void apply_skip(void *state, Services *services) {
    const Target *target = state;
    Alarms *alarms = services->alarms;
    int64_t now_ns = alarms_run(alarms);
    const Alarm *alarm = target->alarm;
    if (!alarm || scheduler_find(alarms_scheduler(alarms), alarm->id) != alarm)
        return;
    scheduler_skip(alarms_scheduler(alarms), alarm, target->stored.skip_ns, now_ns);
    alarms_save(alarms, alarm, &target->stored);
    alarms_announce(alarms, alarm, "alarm.updated");
    alarms_run(alarms);
}

static bool begin_skip(Request *request, bool skips, Fault *fault) {
    static const Change SKIP = {plan_skip, reply_alarm, .apply = apply_skip, .clear = clear_target};
    Target *target = g_new(Target, 1);
    *target = (Target){.skips = skips};
    return change_begin(request, &SKIP, target, fault);
}

static bool post_skip(Request *request, Fault *fault) {
    return begin_skip(request, true, fault);
}

static bool delete_skip(Request *request, Fault *fault) {
    return begin_skip(request, false, fault);
}

static const Alarm *awake_alarm(Request *request, Fault *fault) {
    alarms_heed_player(alarms_of(request));
    const Alarm *alarm = named_alarm(request, fault);
    if (!alarm || alarm_is_awake(alarm))
        return alarm;
    AlarmState state = alarm_state(alarm);
    fault_set(fault, FAULT_CONFLICT, "alarm '%s' is %s, not ringing or snoozed%s", alarm->id,
              ALARM_STATE_NAMES[state],
              state == ALARM_SCHEDULED ? "; to leave out its next time, skip it" : "");
    return NULL;
}

static bool dismiss(Request *request, Fault *fault) {
    const Alarm *alarm = awake_alarm(request, fault);
    if (!alarm)
        return false;
    alarms_dismiss(alarms_of(request), alarm);
    return reply_when_flushed(request, describe(alarms_of(request), alarm));
}

// Gives 0 for the alarm's own length.
static bool read_snooze(Request *request, int64_t *for_ns, Fault *fault) {
    *for_ns = 0;
    return fields_duration(request_fields(request), "for", SNOOZE_MIN_NS, SNOOZE_MAX_NS, for_ns,
                           fault);
}

static bool snooze_one(Request *request, Fault *fault) {
    int64_t for_ns;
    const Alarm *alarm = read_snooze(request, &for_ns, fault) ? awake_alarm(request, fault) : NULL;
    if (!alarm)
        return false;
    alarms_snooze(alarms_of(request), alarm, for_ns);
    return reply_when_flushed(request, describe(alarms_of(request), alarm));
}

static bool snooze_all(Request *request, Fault *fault) {
    int64_t for_ns;
    if (!read_snooze(request, &for_ns, fault))
        return false;
    Alarms *alarms = alarms_of(request);
    alarms_heed_player(alarms);
    g_autoptr(GPtrArray) awake = scheduler_list_awake(alarms_scheduler(alarms));
    g_autoptr(cJSON) json = cJSON_CreateObject();
    cJSON *list = cJSON_AddArrayToObject(json, "alarms");
    guint count = 0;
    for (; count < awake->len && alarm_state(awake->pdata[count]) == ALARM_RINGING; count++) {
        alarms_snooze(alarms, awake->pdata[count], for_ns);
        if (count < SNOOZED_LISTED_MAX)
            cJSON_AddItemToArray(list, describe(alarms, awake->pdata[count]));
    }
    return count ? reply_when_flushed(request, g_steal_pointer(&json))
                 : fault_set(fault, FAULT_CONFLICT, "no alarm is ringing");
}

static bool get_upcoming(Request *request, Fault *fault) {
    const Alarm *alarm = named_alarm(request, fault);
    int count = UPCOMING_USUAL;
    g_autofree char *after = NULL;
    if (!alarm ||
        !fields_integer(request_fields(request), "count", 1, UPCOMING_MAX, &count, fault) ||
        !fields_text(request_fields(request), "after", 100, &after, fault))
        return false;
    const RuleContext *context = alarms_context(alarms_of(request));
    GTimeZone *zone = rule_zone(&alarm->spec->rule, context->host_zone);
    int64_t time_ns = MAX(clock_unix_ns(), alarm->progress.cursor_ns);
    if (after && !when_parse_instant(after, zone, clock_unix_ns(), &time_ns, fault))
        return fault_blame(fault, "after");
    cJSON *json = cJSON_CreateObject();
    cJSON *times = cJSON_AddArrayToObject(json, "times");
    while (count-- && (time_ns = alarm_occurrence_ns(alarm, context, time_ns)) != NEVER)
        cJSON_AddItemToArray(times, cJSON_CreateString(zone_format(zone, time_ns).text));
    return reply_json(request, 200, json);
}

const Route alarm_routes[] = {
    {"GET", "/v1/alarms", .handle = get_alarms},
    {"POST", "/v1/alarms", set_alarm, .fields = ALARM_FIELDS},
    {"GET", "/v1/alarms/{id}", .handle = get_alarm},
    {"PUT", "/v1/alarms/{id}", set_alarm, .fields = ALARM_FIELDS ALARM_REPLY_FIELDS},
    {"PATCH", "/v1/alarms/{id}", patch_alarm, .fields = ALARM_FIELDS},
    {"DELETE", "/v1/alarms/{id}", .handle = delete_alarm},
    {"POST", "/v1/alarms/{id}/snooze", snooze_one, .fields = "for"},
    {"POST", "/v1/alarms/{id}/dismiss", .handle = dismiss},
    {"POST", "/v1/alarms/{id}/skip", .handle = post_skip},
    {"DELETE", "/v1/alarms/{id}/skip", .handle = delete_skip},
    {"GET", "/v1/alarms/{id}/upcoming", get_upcoming, .fields = "count after"},
    {"POST", "/v1/snooze", snooze_all, .fields = "for"},
    {0},
};
