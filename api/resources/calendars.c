// The routes for calendars.
#include "alarms/alarm_rows.h"
#include "base/text.h"
#include "resources/change.h"
#include "resources/routes.h"

typedef struct {
    NamedCalendar *named;
    GStrv notes;
    bool created, changed;
} CalendarEdit;

static Calendars *calendars_of(const Request *request) {
    return alarms_calendars(request_services(request)->alarms);
}

static NamedCalendar *named_calendar(const Request *request, Fault *fault) {
    NamedCalendar *named = calendars_find(calendars_of(request), request_name(request));
    if (!named)
        fault_set(fault, FAULT_NOT_FOUND,
                  "there is no calendar '%.64s'; GET /v1/calendars lists them",
                  request_name(request));
    return named;
}

static bool get_calendars(Request *request, Fault *fault G_GNUC_UNUSED) {
    g_autoptr(GPtrArray) calendars = calendars_list(calendars_of(request));
    cJSON *json = cJSON_CreateObject();
    cJSON *list = cJSON_AddArrayToObject(json, "calendars");
    for (guint i = 0; i < calendars->len; i++)
        cJSON_AddItemToArray(list, named_calendar_json(calendars->pdata[i], false));
    return reply_json(request, 200, json);
}

static bool get_calendar(Request *request, Fault *fault) {
    const NamedCalendar *named = named_calendar(request, fault);
    return named && reply_json(request, 200, named_calendar_json(named, true));
}

static void clear_edit(void *state) {
    CalendarEdit *edit = state;
    g_clear_pointer(&edit->named, named_calendar_unref);
    g_strfreev(edit->notes);
}

static void announce(Services *services, const char *type, const char *name) {
    cJSON *details = cJSON_CreateObject();
    json_add_text(details, "calendar", name);
    events_emit(services->events, type, details);
}

static bool plan_put(void *state, Request *request, Batch *batch, Fault *fault) {
    CalendarEdit *edit = state;
    const char *name = request_name(request);
    const NamedCalendar *old = calendars_find(calendars_of(request), name);
    const Calendar *calendar = edit->named->calendar;
    if (!calendars_check_room(calendars_of(request), edit->named, fault))
        return false;
    edit->created = !old;
    edit->changed = !old || !g_str_equal(calendar_text(old->calendar), calendar_text(calendar));
    if (edit->changed)
        rows_put_calendar(batch, edit->named);
    return true;
}

static void apply_put(void *state, Services *services) {
    const CalendarEdit *edit = state;
    if (!edit->changed)
        return;
    int64_t now_ns = alarms_run(services->alarms);
    calendars_put(alarms_calendars(services->alarms), edit->named);
    scheduler_calendar_changed(alarms_scheduler(services->alarms), edit->named->name, now_ns);
    alarms_run(services->alarms);
    announce(services, "calendar.updated", edit->named->name);
}

// A search for an alarm's next time costs as much as the years that it passes, so those are
// limited.
static void note_silenced_alarms(cJSON *notes, Alarms *alarms, const char *name) {
    enum { LONGEST_SEARCH_DAYS = 200 * 365, DAYS_TO_SEARCH = 100 * LONGEST_SEARCH_DAYS };
    g_autoptr(GPtrArray) list = scheduler_list(alarms_scheduler(alarms));
    int64_t now_ns = clock_unix_ns(), days = 0;
    for (guint i = 0; i < list->len; i++) {
        const Alarm *alarm = list->pdata[i];
        Rule rule = alarm->spec->rule;
        if (!alarm->spec->enabled || !rule_uses_calendar(&rule, name))
            continue;
        if (days > DAYS_TO_SEARCH) {
            cJSON_AddItemToArray(notes, cJSON_CreateString("more alarms use this calendar; see "
                                                           "whether they have a next time"));
            return;
        }
        int64_t next_ns = rule_next_ns(&rule, alarms_context(alarms), now_ns);
        days += next_ns == NEVER ? LONGEST_SEARCH_DAYS : (next_ns - now_ns) / NS_PER_DAY;
        rule.except = rule.only = NULL;
        if (next_ns != NEVER || rule_next_ns(&rule, alarms_context(alarms), now_ns) == NEVER)
            continue;
        g_autofree char *note = g_strdup_printf(
            "alarm '%s' will never ring again: its calendars leave it no day to come", alarm->id);
        cJSON_AddItemToArray(notes, cJSON_CreateString(note));
    }
}

static bool reply_put(void *state, Request *request, Fault *fault G_GNUC_UNUSED) {
    const CalendarEdit *edit = state;
    cJSON *json = named_calendar_json(edit->named, true);
    cJSON *notes = cJSON_AddArrayToObject(json, "notes");
    for (GStrv note = edit->notes; note && *note; note++)
        cJSON_AddItemToArray(notes, cJSON_CreateString(*note));
    note_silenced_alarms(notes, request_services(request)->alarms, edit->named->name);
    return reply_json(request, edit->created ? 201 : 200, json);
}

static bool read_dates(void *state, const cJSON *fields, Fault *fault) {
    CalendarEdit *edit = state;
    return (edit->named->calendar = calendar_read(fields, &edit->notes, fault));
}

static bool begin_put(void *state, Request *request, Fault *fault) {
    static const Change PUT = {plan_put, reply_put, .apply = apply_put, .clear = clear_edit};
    CalendarEdit *edit = g_memdup2(state, sizeof *edit);
    *(CalendarEdit *)state = (CalendarEdit){0};
    return change_begin(request, &PUT, edit, fault);
}

static bool put_calendar(Request *request, Fault *fault) {
    static const Chore READ = {read_dates, begin_put, clear_edit};
    if (!text_check_name("calendar", request_name(request), fault))
        return false;
    CalendarEdit *edit = g_new(CalendarEdit, 1);
    *edit = (CalendarEdit){.named = named_calendar_new(request_name(request), NULL)};
    return request_chore(request, request_is_large(request), &READ, edit, fault);
}

static bool uses(const Alarm *alarm, const char *name) {
    return rule_uses_calendar(&alarm->spec->rule, name);
}

static bool plan_deletion(void *state, Request *request, Batch *batch, Fault *fault) {
    NamedCalendar *named = named_calendar(request, fault);
    if (!named)
        return false;
    const Alarm *user =
        scheduler_search(alarms_scheduler(request_services(request)->alarms), uses, named->name);
    if (user)
        return fault_set(fault, FAULT_CONFLICT,
                         "alarm '%s' uses the calendar '%s'; change or delete that alarm first",
                         user->id, named->name);
    ((CalendarEdit *)state)->named = g_rc_box_acquire(named);
    batch_delete(batch, TABLE_CALENDARS, named->name);
    return true;
}

static void apply_deletion(void *state, Services *services) {
    const char *name = ((CalendarEdit *)state)->named->name;
    calendars_remove(alarms_calendars(services->alarms), name);
    announce(services, "calendar.deleted", name);
}

static bool delete_calendar(Request *request, Fault *fault) {
    static const Change DELETION = {plan_deletion, change_reply_empty, .apply = apply_deletion,
                                    .clear = clear_edit};
    return change_begin(request, &DELETION, g_new0(CalendarEdit, 1), fault);
}

const Route calendar_routes[] = {
    {"GET", "/v1/calendars", .handle = get_calendars},
    {"GET", "/v1/calendars/{name}", .handle = get_calendar},
    // The other two fields are taken so that what GET gives can be put back.
    {"PUT", "/v1/calendars/{name}", put_calendar, "dates name count", .main_text = "dates"},
    {"DELETE", "/v1/calendars/{name}", .handle = delete_calendar},
    {0},
};
