#include "calendar/rule_words.h"

#include "base/duration.h"
#include "base/units.h"
#include "calendar/date.h"
#include "calendar/time_of_day.h"

#include <limits.h>

enum { LISTED_TIMES_MAX = 4, LAST_DAY_INDEX = 32, PLACE_STRIDE = 8 };

typedef void (*Namer)(GString *text, int index);

static void name_number(GString *text, int index) {
    g_string_append_printf(text, "%d", index);
}

static void name_from_monday(GString *text, int index) {
    g_string_append(text, weekday_name((index + 1) % 7));
}

static void name_month(GString *text, int index) {
    g_string_append(text, month_name(index + 1));
}

static void name_month_day(GString *text, int index) {
    if (index == LAST_DAY_INDEX)
        g_string_append(text, "last day");
    else
        g_string_append_printf(text, "%d%s", index + 1, ordinal_ending(index + 1));
}

// Seven weekdays from Monday to each place, with a gap so that no run spans two places.
static void name_placed(GString *text, int index) {
    static const char *const PLACES[PLACE_COUNT] = {"1st", "2nd", "3rd", "4th", "5th", "last"};
    g_string_append_printf(text, "%s ", PLACES[index / PLACE_STRIDE]);
    name_from_monday(text, index % PLACE_STRIDE);
}

static uint64_t all_of(int count) {
    return (UINT64_C(1) << count) - 1;
}

// "a", "a and b", "a, c to f and h".
static void add_list(GString *text, const char *before, uint64_t bits, Namer name) {
    for (const char *joint = before; bits;) {
        int first = __builtin_ctzll(bits), run = __builtin_ctzll(~(bits >> first));
        run = run > 2 ? run : 1;
        bits &= ~(all_of(run) << first);
        g_string_append(text, joint ?: bits ? ", " : " and ");
        joint = NULL;
        name(text, first);
        if (run > 1) {
            g_string_append(text, " to ");
            name(text, first + run - 1);
        }
    }
}

static uint64_t from_monday(uint8_t weekdays) {
    return (weekdays >> 1 | weekdays << 6) & all_of(7);
}

static bool is_daily(const Pattern *pattern) {
    bool any_weekday = pattern->weekdays == EVERY_WEEKDAY;
    bool any_month_day = (pattern->month_days & all_of(31)) == all_of(31);
    return pattern->either_day ? any_weekday || any_month_day : any_weekday && any_month_day;
}

// Its first word has a capital if it `leads`. Otherwise it follows "every 2 weeks".
static void add_days(GString *text, const Pattern *pattern, bool leads) {
    uint64_t weekdays = from_monday(pattern->weekdays), placed = 0;
    for (int place = 0; place < PLACE_COUNT; place++)
        placed |= from_monday(pattern->placed_weekdays[place] & ~pattern->weekdays)
                  << place * PLACE_STRIDE;
    uint64_t month_days = pattern->month_days & all_of(31);
    bool any_weekday = weekdays == all_of(7), any_month_day = month_days == all_of(31);
    month_days |= (uint64_t)pattern->last_day << LAST_DAY_INDEX;
    const char *every = leads ? "Every " : " on ", *on_the = leads ? "On the " : " on the ";
    bool by_number = !is_daily(pattern) && (placed || !any_month_day);
    if (is_daily(pattern)) {
        g_string_append(text, leads ? "Every day" : "");
    } else if (any_weekday || !(weekdays | placed)) {
        add_list(text, on_the, month_days, name_month_day);
    } else {
        add_list(text, every, weekdays, name_from_monday);
        add_list(text, weekdays ? ", and also on the " : on_the, placed, name_placed);
        add_list(text, pattern->either_day ? ", and also on the " : " that falls on the ",
                 any_month_day ? 0 : month_days, name_month_day);
    }
    if (pattern->months != all_of(12))
        add_list(text, by_number && (any_weekday || !weekdays) ? " of " : " in ", pattern->months,
                 name_month);
    else if (by_number)
        g_string_append(text, " of the month");
}

// The gap between minutes or seconds that are spread evenly from 0, or 0.
static int even_step(uint64_t bits) {
    int step = 60 / __builtin_popcountll(bits);
    for (int value = 0; value < 60; value += step)
        bits ^= UINT64_C(1) << value;
    return bits || step == 60 ? 0 : step;
}

static void add_unit(GString *text, uint64_t bits, const char *unit) {
    int step = even_step(bits);
    if (step == 1) {
        g_string_append_printf(text, " every %s", unit);
    } else if (step) {
        g_string_append_printf(text, " every %d %ss", step, unit);
    } else {
        g_string_append_printf(text, " at %s%s", unit, bits & (bits - 1) ? "s" : "");
        add_list(text, " ", bits, name_number);
    }
}

static void add_times(GString *text, const Pattern *pattern) {
    int count = __builtin_popcountll(pattern->seconds) * __builtin_popcountll(pattern->minutes) *
                __builtin_popcount(pattern->hours);
    if (count <= LISTED_TIMES_MAX) {
        for (int i = 0, second = -1; i < count; i++) {
            second = pattern_first_second(pattern, second + 1);
            g_string_append(text, !i ? " at " : i + 1 < count ? ", " : " and ");
            g_string_append(text, time_of_day_format(second).text);
        }
        return;
    }
    g_string_append_c(text, ',');
    if (pattern->seconds != 1) {
        add_unit(text, pattern->seconds, "second");
        g_string_append_c(text, ',');
    }
    add_unit(text, pattern->minutes, "minute");
    if (pattern->hours != all_of(24))
        add_list(text, pattern->hours & (pattern->hours - 1) ? " of the hours " : " of the hour ",
                 pattern->hours, name_number);
    else if (!even_step(pattern->minutes))
        g_string_append(text, " of every hour");
}

static void add_date(GString *text, const char *before, int day) {
    Civil civil = day_to_civil(day);
    g_string_append_printf(text, "%s%s %d %s %d", before, weekday_name(civil.weekday), civil.day,
                           month_name(civil.month), civil.year);
}

static void add_moment(GString *text, const char *before, When once) {
    int64_t local_s = floor_div(once.local_ns, NS_PER_S);
    add_date(text, before, (int)floor_div(local_s, S_PER_DAY));
    g_string_append_printf(text, " at %s",
                           time_of_day_format((int)floor_mod(local_s, S_PER_DAY)).text);
    if (once.is_fixed)
        g_string_append(text, " UTC");
    if (once.is_fixed && once.offset_s)
        g_string_append_printf(text, "%c%s", once.offset_s < 0 ? '-' : '+',
                               time_of_day_format(ABS(once.offset_s)).text);
}

static void add_calendars(GString *text, const char *before, GStrv names) {
    for (GStrv each = names; each && *each; each++)
        g_string_append_printf(text, "%s%s",
                               each == names ? before
                               : each[1]     ? ", "
                                             : " and ",
                               *each);
}

static void add_sun(GString *text, SunTime sun) {
    g_string_append(text, sun.offset_s ? ", " : " at");
    duration_describe(ABS(sun.offset_s) * NS_PER_S, text);
    if (sun.offset_s)
        g_string_append(text, sun.offset_s < 0 ? " before" : " after");
    g_string_append_printf(text, " %s", sun_event_name(sun.event));
}

static void add_limits(GString *text, const Rule *rule) {
    if (rule->not_before.is_set)
        g_string_append_printf(text, ", but not before %s",
                               rule_limit_format(rule->not_before).text);
    if (rule->not_after.is_set)
        g_string_append_printf(text, "%s after %s", rule->not_before.is_set ? " or" : ", but not",
                               rule_limit_format(rule->not_after).text);
}

// As "tomorrow at sunrise" is stored.
static bool is_one_sun(const Rule *rule) {
    return rule->kind == RULE_SUN && rule->from_day == rule->until_day;
}

static void add_repeat(GString *text, const Rule *rule) {
    if (is_one_sun(rule)) {
        add_date(text, "Once on ", rule->from_day);
    } else if (rule->every.unit) {
        every_describe(rule->every, g_string_append(text, "Every "));
        if (rule->every.unit == EVERY_WEEKS && is_daily(&rule->pattern))
            g_string_append(text, " on every day");
        add_days(text, &rule->pattern, false);
    } else {
        add_days(text, &rule->pattern, true);
    }
    if (rule->kind == RULE_INTERVAL)
        add_moment(text, ", counted from ", rule->once);
    else if (rule->kind == RULE_SUN)
        add_sun(text, rule->sun);
    else if (rule->ends_day)
        g_string_append(text, " at 24:00, the end of the day");
    else
        add_times(text, &rule->pattern);
    add_limits(text, rule);
}

void rule_describe(const Rule *rule, GString *text) {
    if (rule->kind == RULE_COUNTDOWN) {
        g_string_append(text, "Once, after ");
        duration_describe(rule->duration_ns, text);
        return;
    }
    if (rule->kind == RULE_ONCE)
        add_moment(text, "Once on ", rule->once);
    else
        add_repeat(text, rule);
    if (rule->tz && !(rule->kind == RULE_ONCE && rule->once.is_fixed))
        g_string_append_printf(text, " in %s", rule->tz);
    if (rule->from_day != INT_MIN && !is_one_sun(rule))
        add_date(text, ", from ", rule->from_day);
    if (rule->until_day != INT_MAX && !is_one_sun(rule))
        add_date(text, ", until ", rule->until_day);
    add_calendars(text, ", only on ", rule->only);
    add_calendars(text, ", except on ", rule->except);
}
