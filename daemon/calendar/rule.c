// A rule's occurrences. Days are searched a month at a time, as bit masks, so even a rule whose
// calendars leave it nothing is done with after some two thousand cheap steps.
#include "calendar/rule.h"

#include "base/text.h"
#include "base/units.h"
#include "base/zone.h"
#include "calendar/calendar.h"
#include "calendar/date.h"

// No zone has moved its clocks by more than a day at once, or twice within a day.
#define LONGEST_SHIFT_S S_PER_DAY
#define END_S ((LAST_DAY + 2) * S_PER_DAY)

typedef struct {
    const Calendar *each[RULE_MAX_CALENDARS];
    int count;
} CalendarList;

// A repeating rule, with its names looked up.
typedef struct {
    const Pattern *pattern;
    GTimeZone *zone;
    int first_day, last_day;
    CalendarList except, only;
    bool has_only, ends_day;
} Search;

bool rule_repeats(const Rule *rule) {
    return rule->kind != RULE_ONCE && rule->kind != RULE_COUNTDOWN;
}

static bool lists(GStrv names, const char *name) {
    return names && g_strv_contains((const char *const *)names, name);
}

bool rule_uses_calendar(const Rule *rule, const char *name) {
    return lists(rule->except, name) || lists(rule->only, name);
}

GTimeZone *rule_zone(const Rule *rule, GTimeZone *host_zone) {
    return rule->zone ? rule->zone : host_zone;
}

static const Calendar *find_calendar(const RuleContext *context, const char *name) {
    return context->calendars ? g_hash_table_lookup(context->calendars, name) : NULL;
}

static CalendarList find_calendars(const RuleContext *context, GStrv names) {
    CalendarList found = {0};
    for (; names && *names; names++)
        if ((found.each[found.count] = find_calendar(context, *names)))
            found.count++;
    return found;
}

static uint32_t days_in_any(const CalendarList *calendars, int day) {
    uint32_t days = 0;
    for (int i = 0; i < calendars->count; i++)
        days |= calendar_days_from(calendars->each[i], day);
    return days;
}

// The first day of the rule from `day` on, or -1.
static int first_day_from(const Search *search, int day) {
    day = MAX(day, search->first_day);
    Civil civil = day_to_civil(day);
    int month_start = day - (civil.day - 1);
    int weekday = (civil.weekday + 35 - (civil.day - 1)) % 7;
    for (uint32_t ahead = UINT32_MAX << (civil.day - 1); month_start <= search->last_day;
         ahead = UINT32_MAX) {
        int length = civil_days_in_month(civil.year, civil.month);
        uint32_t days = ahead & pattern_days(search->pattern, civil.month, weekday, length);
        if (days && search->has_only)
            days &= days_in_any(&search->only, month_start);
        if (days)
            days &= ~days_in_any(&search->except, month_start);
        if (days) {
            day = month_start + __builtin_ctz(days);
            return day <= search->last_day ? day : -1;
        }
        month_start += length;
        weekday = (weekday + length) % 7;
        civil.year += civil.month == 12;
        civil.month = civil.month % 12 + 1;
    }
    return -1;
}

static Search search_until(const Rule *rule, const RuleContext *context, int last_day) {
    return (Search){.pattern = &rule->pattern,
                    .zone = rule_zone(rule, context->host_zone),
                    .first_day = MAX(rule->from_day, FIRST_DAY),
                    .last_day = MIN(rule->until_day, last_day),
                    .except = find_calendars(context, rule->except),
                    .only = find_calendars(context, rule->only),
                    .has_only = rule->only != NULL,
                    .ends_day = rule->ends_day};
}

bool rule_picks_day(const Rule *rule, const RuleContext *context, int day) {
    Search search = search_until(rule, context, MIN(day, LAST_DAY));
    return rule_repeats(rule) && day >= search.first_day && first_day_from(&search, day) == day;
}

// The first matching wall-clock reading from `local_s` on, or NEVER.
static int64_t first_local_s(const Search *search, int64_t local_s) {
    int today = (int)floor_div(local_s, S_PER_DAY) - search->ends_day;
    int second = pattern_first_second(search->pattern, (int)floor_mod(local_s, S_PER_DAY));
    int day = first_day_from(search, today + (second < 0));
    if (day < 0)
        return NEVER;
    return (day + search->ends_day) * S_PER_DAY +
           (day == today ? second : pattern_first_second(search->pattern, 0));
}

// Each reading counts once, when the clock first reaches or passes it.
static int64_t next_once_per_reading_s(const Search *search, int64_t after_s) {
    int64_t reached_s = zone_local_s(search->zone, after_s);
    int64_t first_pass_s = zone_instant_s(search->zone, reached_s);
    if (first_pass_s < after_s) {
        int64_t set_back_s = zone_change_between_s(search->zone, first_pass_s, after_s);
        reached_s = zone_local_s(search->zone, set_back_s - 1);
    }
    int64_t local_s = first_local_s(search, reached_s + 1);
    return local_s == NEVER ? NEVER : zone_instant_s(search->zone, local_s);
}

// Each reading counts whenever the clock shows it.
static int64_t next_by_wall_clock_s(const Search *search, int64_t after_s) {
    for (int64_t from_s = after_s + 1;;) {
        int offset_s = zone_offset_s(search->zone, from_s);
        int64_t local_s = first_local_s(search, from_s + offset_s);
        int64_t due_s = local_s == NEVER ? NEVER : local_s - offset_s;
        int64_t checked_s = MIN(due_s, from_s + LONGEST_SHIFT_S);
        if (zone_offset_s(search->zone, checked_s) != offset_s)
            from_s = zone_change_between_s(search->zone, from_s, checked_s);
        else if (due_s == checked_s || due_s == NEVER)
            return due_s;
        else
            from_s = MAX(checked_s, due_s - LONGEST_SHIFT_S);
    }
}

// The first occurrence in (after_s, until_s], or NEVER.
static int64_t next_within_s(const Rule *rule, const RuleContext *context, int64_t after_s,
                             int64_t until_s) {
    GTimeZone *zone = rule_zone(rule, context->host_zone);
    int64_t next_s = NEVER;
    if (rule->kind == RULE_ONCE) {
        next_s = floor_div(when_unix_ns(rule->once, zone), NS_PER_S);
    } else if (rule_repeats(rule)) {
        int last_day = (int)MIN(floor_div(until_s, S_PER_DAY) + 1, LAST_DAY - rule->ends_day);
        Search search = search_until(rule, context, last_day);
        next_s = rule->pattern.any_hour ? next_by_wall_clock_s(&search, after_s)
                                        : next_once_per_reading_s(&search, after_s);
    }
    return next_s > after_s && next_s <= until_s ? next_s : NEVER;
}

int64_t rule_next_ns(const Rule *rule, const RuleContext *context, int64_t after_unix_ns) {
    int64_t next_s = next_within_s(rule, context, floor_div(after_unix_ns, NS_PER_S), END_S);
    return next_s == NEVER ? NEVER : next_s * NS_PER_S;
}

// Bisects on the search forwards, so the two cannot disagree.
int64_t rule_latest_ns(const Rule *rule, const RuleContext *context, int64_t after_unix_ns,
                       int64_t until_unix_ns) {
    int64_t until_s = floor_div(until_unix_ns, NS_PER_S);
    int64_t latest_s = next_within_s(rule, context, floor_div(after_unix_ns, NS_PER_S), until_s);
    if (latest_s == NEVER)
        return NEVER;
    // The first probe is right behind it, since a window seldom holds two.
    for (int64_t probe_s = latest_s; latest_s < until_s;
         probe_s = latest_s + (until_s - latest_s) / 2) {
        int64_t later_s = next_within_s(rule, context, probe_s, until_s);
        if (later_s == NEVER)
            until_s = probe_s;
        else
            latest_s = later_s;
    }
    return latest_s * NS_PER_S;
}

static bool check_names(GStrv names, const char *field, const RuleContext *context, Fault *fault) {
    for (; names && *names; names++) {
        if (find_calendar(context, *names))
            continue;
        g_autofree gpointer *known = context->calendars
                                         ? g_hash_table_get_keys_as_array(context->calendars, NULL)
                                         : g_new0(gpointer, 1);
        g_autofree char *hint = text_suggest(*names, (const char *const *)known);
        return fault_invalid(fault, field, "there is no calendar '%s'%s", *names,
                             *hint ? hint : "; store it first");
    }
    return true;
}

bool rule_check_calendars(const Rule *rule, const RuleContext *context, Fault *fault) {
    return check_names(rule->except, "except", context, fault) &&
           check_names(rule->only, "only", context, fault);
}

bool rule_check_ahead(const Rule *rule, const RuleContext *context, int64_t now_unix_ns,
                      Fault *fault) {
    if (rule->kind == RULE_COUNTDOWN || rule_next_ns(rule, context, now_unix_ns) != NEVER)
        return true;
    GTimeZone *zone = rule_zone(rule, context->host_zone);
    InstantText now = zone_format(zone, now_unix_ns - floor_mod(now_unix_ns, NS_PER_S));
    if (rule->kind == RULE_ONCE)
        return fault_invalid(fault, "at", "%s is in the past; it is now %s",
                             zone_format(zone, when_unix_ns(rule->once, zone)).text, now.text);

    // Lift one restriction after another, to see which it is that leaves nothing.
    Rule lifted = *rule;
    lifted.except = NULL;
    if (rule_next_ns(&lifted, context, now_unix_ns) != NEVER)
        return fault_invalid(fault, "except", "this never occurs: 'except' holds all of its days");
    lifted.only = NULL;
    if (rule_next_ns(&lifted, context, now_unix_ns) != NEVER)
        return fault_invalid(fault, "only",
                             "this never occurs: 'only' holds none of its days to come");
    lifted.until_day = LAST_DAY;
    int64_t next_ns = rule_next_ns(&lifted, context, now_unix_ns);
    int today = when_today(zone, now_unix_ns);
    if (next_ns != NEVER && rule->until_day >= today)
        return fault_invalid(fault, "until",
                             "this never occurs: its next time, %s, is after 'until' (%s)",
                             zone_format(zone, next_ns).text, day_format(rule->until_day).text);
    return fault_invalid(fault, "until",
                         "this never occurs again: its last time is in the past; it is now %s",
                         now.text);
}
