// A rule as fields: reading, changing and writing.
#include "base/duration.h"
#include "base/text.h"
#include "base/units.h"
#include "base/zone.h"
#include "calendar/cron.h"
#include "calendar/date.h"
#include "calendar/days.h"
#include "calendar/rule.h"
#include "calendar/time_of_day.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define KIND_FIELDS "at in cron bcd"

typedef struct {
    cJSON *fields;      // the rule's own, none of them blank
    const cJSON *given; // by the user; the rest come from an older rule, and may give way
    GTimeZone *zone;
    int64_t now_unix_ns;
    const char *kept_date; // which a time alone is to have, or NULL for the next such time
    uint8_t at_weekdays;   // those that `at` itself names
    Rule rule;
} Reader;

static bool is_blank(const cJSON *item) {
    const char *text = cJSON_GetStringValue(item);
    return !item || cJSON_IsNull(item) || (cJSON_IsArray(item) && !item->child) ||
           (text && !text[strspn(text, " \t\r\n")]);
}

static bool is_given(const Reader *reader, const char *name) {
    return !is_blank(json_get(reader->given, name));
}

// Refuses the field if the user gave it, and otherwise drops it.
static bool rule_out(Reader *reader, const char *name, const char *rival, const char *advice,
                     Fault *fault) {
    if (is_given(reader, name))
        return fault_invalid(fault, name, "'%s' conflicts with %s; %s", name, rival, advice);
    cJSON_DeleteItemFromObjectCaseSensitive(reader->fields, name);
    return true;
}

static bool rule_out_repeats(Reader *reader, const char *rival, const char *advice, Fault *fault) {
    static const char *const NAMES[] = {"days", "from", "until", "except", "only"};
    g_autoptr(GString) lost = g_string_new(NULL);
    const char *first = NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(NAMES); i++) {
        if (is_given(reader, NAMES[i]))
            return rule_out(reader, NAMES[i], rival, advice, fault);
        if (!fields_has(reader->fields, NAMES[i]))
            continue;
        g_string_append_printf(lost, "%s'%s'", first ? ", " : "", NAMES[i]);
        first = first ? first : NAMES[i];
    }
    return !first ||
           fault_invalid(fault, first,
                         "this alarm repeats, and would lose %s to ring only once; to move one "
                         "ring, skip it and add another alarm; to end the repeats, give each of "
                         "those an empty value in the same request, as in %s=",
                         lost->str, first);
}

// The RTC rings on whole seconds, and late is better than early.
static int64_t round_up_ns(int64_t time_ns) {
    return time_ns + floor_mod(-time_ns, NS_PER_S);
}

static void set_weekly(Reader *reader, Weekly weekly) {
    int64_t second = round_up_ns(weekly.time_ns) / NS_PER_S;
    reader->rule.kind = RULE_WEEKLY;
    reader->rule.pattern = pattern_daily((int)(second % S_PER_DAY));
    reader->rule.ends_day = second == S_PER_DAY;
    reader->at_weekdays = weekly.weekdays;
}

static bool read_at(Reader *reader, const char *text, Fault *fault) {
    When when;
    Weekly weekly;
    if (!when_parse_weekly(text, reader->zone, reader->now_unix_ns, &when, &weekly, fault))
        return fault_blame(fault, "at");
    if (!when.has_time)
        return fault_invalid(fault, "at", "'%.60s' needs a time of day, as in '%.60s 07:30'", text,
                             text);
    if (!when.has_day && (weekly.weekdays || fields_has(reader->fields, "days"))) {
        if (when.has_offset)
            return fault_invalid(fault, "at",
                                 "a time that repeats takes its zone from 'tz'; "
                                 "leave the offset out of '%.60s'",
                                 text);
        set_weekly(reader, weekly);
        return true;
    }
    if (!when.has_day && reader->kept_date) {
        g_autofree char *dated = g_strconcat(reader->kept_date, " ", text, NULL);
        if (!when_parse(dated, reader->zone, reader->now_unix_ns, &when, fault))
            return fault_blame(fault, "at");
    }
    when.local_ns = round_up_ns(when.local_ns);
    if (when.local_ns / NS_PER_DAY > LAST_DAY)
        return fault_invalid(fault, "at", "the next '%.60s' is after the year %d", text, LAST_YEAR);
    reader->rule.kind = RULE_ONCE;
    reader->rule.once = when;
    return when.has_day ? rule_out_repeats(reader, "an 'at' that names its day",
                                           "to repeat, give a time alone, with 'days'", fault)
                        : rule_out_repeats(reader, "an 'at' that rings once",
                                           "to repeat, add days=daily", fault);
}

static bool read_in(Reader *reader, const char *text G_GNUC_UNUSED, Fault *fault) {
    reader->rule.kind = RULE_COUNTDOWN;
    return field_duration(reader->fields, FIELD_RULE_IN, &reader->rule.duration_ns, fault) &&
           rule_out_repeats(reader, "'in', which counts down once",
                            "to repeat, use 'at' with 'days', or 'cron'", fault);
}

static bool read_cron(Reader *reader, const char *text, Fault *fault) {
    reader->rule.kind = RULE_CRON;
    if (!cron_parse(text, &reader->rule.pattern, &reader->rule.source, fault))
        return fault_blame(fault, "cron");
    return rule_out(reader, "days", "'cron'", "put the days in its fifth field", fault);
}

static bool read_bcd(Reader *reader, const char *text, Fault *fault) {
    // A JSON number cannot keep the zero of 073000.
    bool lost_zero = cJSON_IsNumber(json_get(reader->fields, "bcd")) && strlen(text) == 5;
    g_autofree char *digits = g_strconcat(lost_zero ? "0" : "", text, NULL);
    reader->rule.kind = RULE_BCD;
    return pattern_parse_bcd(digits, &reader->rule.pattern, &reader->rule.source, fault) ||
           fault_blame(fault, "bcd");
}

static bool read_kind(Reader *reader, Fault *fault) {
    const struct {
        const Field *field;
        bool (*read)(Reader *reader, const char *text, Fault *fault);
    } kinds[] = {{FIELD_RULE_AT, read_at},
                 {FIELD_RULE_IN, read_in},
                 {FIELD_RULE_CRON, read_cron},
                 {FIELD_RULE_BCD, read_bcd}};
    if (!fields_at_most_one(reader->fields, KIND_FIELDS, NULL, fault))
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
        g_autofree char *text = NULL;
        if (!field_text(reader->fields, kinds[i].field, &text, fault))
            return false;
        if (text)
            return kinds[i].read(reader, text, fault);
    }
    return fault_invalid(fault, NULL,
                         "say when, with one of 'at', 'in', 'cron' or 'bcd', as in at=7:30am or "
                         "in=4m");
}

static bool read_zone(Reader *reader, Fault *fault) {
    g_autofree char *name = NULL;
    if (!field_text(reader->fields, FIELD_RULE_TZ, &name, fault))
        return false;
    if (name && !(reader->rule.zone = zone_open(name, fault)))
        return fault_blame(fault, "tz");
    reader->zone = rule_zone(&reader->rule, reader->zone);
    return true;
}

static bool read_days(Reader *reader, Fault *fault) {
    g_auto(GStrv) items = NULL;
    if (!fields_list(reader->fields, "days", &items, fault))
        return false;
    g_autofree char *text = items ? g_strjoinv(",", items) : NULL;
    uint8_t *weekdays = &reader->rule.pattern.weekdays;
    if (text && !days_parse(text, weekdays, fault))
        return fault_blame(fault, "days");
    if (!reader->at_weekdays || *weekdays == reader->at_weekdays)
        return true;
    *weekdays = reader->at_weekdays;
    return rule_out(reader, "days", "the days that 'at' names", "give them in one place", fault);
}

static bool read_day(const Reader *reader, const Field *field, int earliest_day, int *day,
                     bool *is_yearless, Fault *fault) {
    g_autofree char *text = NULL;
    if (!field_text(reader->fields, field, &text, fault))
        return false;
    return !text ||
           when_parse_day_from(text, when_today(reader->zone, reader->now_unix_ns), earliest_day,
                               day, is_yearless, fault) ||
           fault_blame(fault, field->name);
}

// Years that are left out make it the season that is going on, or else the next.
static bool read_season(Reader *reader, Fault *fault) {
    enum { SEASON_MAX_DAYS = 364 };
    int *from = &reader->rule.from_day, *until = &reader->rule.until_day;
    int today = when_today(reader->zone, reader->now_unix_ns);
    bool from_is_yearless = false, until_is_yearless = false;
    if (!read_day(reader, FIELD_RULE_FROM, today - RULE_RECENT_DAYS, from, &from_is_yearless,
                  fault) ||
        !read_day(reader, FIELD_RULE_UNTIL, from_is_yearless ? today : MAX(today, *from), until,
                  &until_is_yearless, fault))
        return false;
    return !from_is_yearless || (!until_is_yearless && *from <= *until) ||
           read_day(reader, FIELD_RULE_FROM, *until - SEASON_MAX_DAYS, from, &from_is_yearless,
                    fault);
}

static bool read_calendars(const Reader *reader, const char *name, GStrv *names, Fault *fault) {
    if (!fields_list(reader->fields, name, names, fault))
        return false;
    if (*names && (!**names || g_strv_length(*names) > RULE_MAX_CALENDARS))
        return fault_invalid(fault, name, "%s takes the names of 1 to %d calendars", name,
                             RULE_MAX_CALENDARS);
    for (GStrv each = *names; each && *each; each++)
        if (!text_check_name("calendar", *each, fault))
            return fault_blame(fault, name);
    return true;
}

// Only what holds at any time and with any calendars, so that a rule once read can be read again.
static bool check_possible(const Rule *rule, Fault *fault) {
    for (GStrv each = rule->only; each && *each; each++)
        if (rule->except && g_strv_contains((const char *const *)rule->except, *each))
            return fault_invalid(fault, "only", "'except' and 'only' conflict: both name '%s'",
                                 *each);
    if (rule->from_day > rule->until_day)
        return fault_invalid(fault, "until", "'until' (%s) is before 'from' (%s)",
                             day_format(rule->until_day).text, day_format(rule->from_day).text);
    if (rule->from_day > LAST_DAY)
        return fault_invalid(fault, "from", "'from' must be no later than the year %d", LAST_YEAR);
    if (!rule_repeats(rule))
        return true;

    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    RuleContext context = {.host_zone = utc};
    Rule bare = {rule->kind, INT_MIN, INT_MAX, .pattern = rule->pattern};
    if (rule_next_ns(&bare, &context, -1) == NEVER)
        return fault_invalid(fault, "cron", "'%s' never occurs: those months have no such day",
                             rule->source);
    bare.from_day = rule->from_day;
    bare.until_day = rule->until_day;
    if (rule_next_ns(&bare, &context, -1) == NEVER)
        return fault_invalid(fault, "until",
                             "this never occurs: none of its days is within 'from' and 'until'");
    return true;
}

// Reads `given` on top of `fields`, which it changes.
static bool read_over(cJSON *fields, const cJSON *given, GTimeZone *host_zone, int64_t now_unix_ns,
                      const char *kept_date, Rule *rule, Fault *fault) {
    for (const cJSON *item = given ? given->child : NULL; item; item = item->next) {
        if (!text_has_word(RULE_FIELDS, item->string))
            continue;
        cJSON_DeleteItemFromObjectCaseSensitive(fields, item->string);
        if (!is_blank(item))
            cJSON_AddItemReferenceToObject(fields, item->string, (cJSON *)item);
    }
    Reader reader = {fields,      given,     host_zone,
                     now_unix_ns, kept_date, .rule = {.from_day = INT_MIN, .until_day = INT_MAX}};
    bool valid = read_zone(&reader, fault) && read_kind(&reader, fault) &&
                 read_days(&reader, fault) && read_season(&reader, fault) &&
                 read_calendars(&reader, "except", &reader.rule.except, fault) &&
                 read_calendars(&reader, "only", &reader.rule.only, fault) &&
                 check_possible(&reader.rule, fault);
    if (valid)
        *rule = reader.rule;
    else
        rule_clear(&reader.rule);
    return valid;
}

bool rule_read(const cJSON *fields, GTimeZone *host_zone, int64_t now_unix_ns, Rule *rule,
               Fault *fault) {
    g_autoptr(cJSON) own = cJSON_CreateObject();
    return read_over(own, fields, host_zone, now_unix_ns, NULL, rule, fault);
}

static bool names_a_kind(const cJSON *fields) {
    for (const cJSON *item = fields ? fields->child : NULL; item; item = item->next)
        if (text_has_word(KIND_FIELDS, item->string) && !is_blank(item))
            return true;
    return false;
}

static int64_t once_local_s(const Rule *rule, GTimeZone *host_zone) {
    int64_t local_s = floor_div(rule->once.local_ns, NS_PER_S);
    if (rule->once.is_fixed)
        local_s = zone_local_s(rule_zone(rule, host_zone), local_s - rule->once.offset_s);
    return local_s;
}

static const char *kind_field(RuleKind kind) {
    static const char *const NAMES[] = {[RULE_ONCE] = "at",
                                        [RULE_COUNTDOWN] = "in",
                                        [RULE_WEEKLY] = "at",
                                        [RULE_CRON] = "cron",
                                        [RULE_BCD] = "bcd"};
    return NAMES[kind];
}

bool rule_patch(const Rule *old, const cJSON *changes, GTimeZone *host_zone, int64_t now_unix_ns,
                Rule *rule, Fault *fault) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    rule_write(old, fields);
    bool is_once = old->kind == RULE_ONCE;
    int64_t local_s = is_once ? once_local_s(old, host_zone) : 0;
    DateText date = day_format((int)floor_div(local_s, S_PER_DAY));
    bool keeps_date =
        is_once && when_unix_ns(old->once, rule_zone(old, host_zone)) > now_unix_ns + NS_PER_DAY;
    if (names_a_kind(changes))
        cJSON_DeleteItemFromObjectCaseSensitive(fields, kind_field(old->kind));
    else if (is_once && !is_blank(json_get(changes, "days")))
        cJSON_SetValuestring(json_get(fields, "at"),
                             time_of_day_format((int)floor_mod(local_s, S_PER_DAY)).text);
    return read_over(fields, changes, host_zone, now_unix_ns, keeps_date ? date.text : NULL, rule,
                     fault);
}

cJSON *rule_renewal(const Rule *old, const cJSON *changes, GTimeZone *host_zone,
                    int64_t now_unix_ns) {
    g_auto(Rule) rule = {0};
    Fault ignored;
    if (old->kind != RULE_ONCE || names_a_kind(changes) ||
        !rule_patch(old, changes, host_zone, now_unix_ns, &rule, &ignored) ||
        rule.kind != RULE_ONCE ||
        when_unix_ns(rule.once, rule_zone(&rule, host_zone)) > now_unix_ns)
        return NULL;
    cJSON *renewal = cJSON_CreateObject(), *change;
    cJSON_ArrayForEach (change, changes) {
        cJSON_AddItemReferenceToObject(renewal, change->string, change);
    }
    int second = (int)floor_mod(once_local_s(&rule, host_zone), S_PER_DAY);
    json_add_text(renewal, "at", time_of_day_format(second).text);
    return renewal;
}

static char *format_once(When once) {
    int64_t local_s = floor_div(once.local_ns, NS_PER_S);
    Civil civil = civil_from_seconds(local_s);
    int minutes = abs(once.offset_s) / 60;
    char offset[16] = "";
    if (once.is_fixed)
        g_snprintf(offset, sizeof offset, "%c%02d:%02d", once.offset_s < 0 ? '-' : '+',
                   minutes / 60, minutes % 60);
    return g_strdup_printf("%sT%02d:%02d:%02d%s",
                           day_format((int)floor_div(local_s, S_PER_DAY)).text, civil.hour,
                           civil.minute, civil.second, offset);
}

static char *format_kind(const Rule *rule) {
    switch (rule->kind) {
    case RULE_ONCE:
        return format_once(rule->once);
    case RULE_COUNTDOWN:
        return g_strdup(duration_format(rule->duration_ns).text);
    case RULE_WEEKLY:
        return g_strdup(rule->ends_day
                            ? "24:00"
                            : time_of_day_format(pattern_first_second(&rule->pattern, 0)).text);
    default:
        return g_strdup(rule->source);
    }
}

static void write_names(cJSON *object, const char *name, GStrv names) {
    if (names)
        cJSON_AddItemToObject(
            object, name,
            cJSON_CreateStringArray((const char *const *)names, (int)g_strv_length(names)));
}

void rule_write(const Rule *rule, cJSON *object) {
    g_autofree char *text = format_kind(rule);
    json_add_text(object, kind_field(rule->kind), text);
    if (rule->kind == RULE_WEEKLY ||
        (rule->kind == RULE_BCD && rule->pattern.weekdays != EVERY_WEEKDAY))
        json_add_text(object, "days", days_format(rule->pattern.weekdays).text);
    if (rule->zone)
        json_add_text(object, "tz", zone_name(rule->zone));
    if (rule->from_day != INT_MIN)
        json_add_text(object, "from", day_format(rule->from_day).text);
    if (rule->until_day != INT_MAX)
        json_add_text(object, "until", day_format(rule->until_day).text);
    write_names(object, "except", rule->except);
    write_names(object, "only", rule->only);
}

bool rule_equal(const Rule *a, const Rule *b) {
    g_autoptr(cJSON) a_fields = cJSON_CreateObject();
    g_autoptr(cJSON) b_fields = cJSON_CreateObject();
    rule_write(a, a_fields);
    rule_write(b, b_fields);
    return cJSON_Compare(a_fields, b_fields, true);
}

void rule_clear(Rule *rule) {
    g_free(rule->source);
    g_clear_pointer(&rule->zone, g_time_zone_unref);
    g_strfreev(rule->except);
    g_strfreev(rule->only);
    *rule = (Rule){0};
}
