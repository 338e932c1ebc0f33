#include "base/zone.h"

#include "base/civil.h"
#include "base/units.h"

#include <stdlib.h>

enum { WIDEST_OFFSET_S = 16 * 3600, MARCH_TO_WINTER_S = 270 * 86400 };

// In Ireland it is the winter, GMT, that departs from standard time.
static bool is_irish_winter(GTimeZone *zone, int interval) {
    return g_time_zone_is_dst(zone, interval) &&
           g_str_equal(g_time_zone_get_abbreviation(zone, interval), "GMT");
}

// In the rule that carries a zone past its listed changes, GLib 2.74 takes a "daylight" offset of
// zero as not given. It then has Irish winters two hours east, and summers that begin that much
// early. The winter after a summer shows by how much, if at all.
static int interval_at(GTimeZone *zone, int64_t unix_s) {
    int interval = g_time_zone_find_interval(zone, G_TIME_TYPE_UNIVERSAL, unix_s);
    if (interval == 0 || !is_irish_winter(zone, interval - 1))
        return interval;
    int winter = g_time_zone_find_interval(zone, G_TIME_TYPE_UNIVERSAL, unix_s + MARCH_TO_WINTER_S);
    int early_s = is_irish_winter(zone, winter) ? g_time_zone_get_offset(zone, winter) : 0;
    return g_time_zone_find_interval(zone, G_TIME_TYPE_UNIVERSAL, unix_s - early_s);
}

int zone_offset_s(GTimeZone *zone, int64_t unix_s) {
    int interval = interval_at(zone, unix_s);
    return is_irish_winter(zone, interval) ? 0 : g_time_zone_get_offset(zone, interval);
}

int64_t zone_local_s(GTimeZone *zone, int64_t unix_s) {
    return unix_s + zone_offset_s(zone, unix_s);
}

// GLib numbers a zone's intervals but does not say where they end, so bisect.
static int64_t bisect_s(int (*measure)(GTimeZone *, int64_t), GTimeZone *zone, int64_t inside_s,
                        int64_t beyond_s) {
    int inside = measure(zone, inside_s);
    while (beyond_s - inside_s > 1) {
        int64_t middle_s = inside_s + (beyond_s - inside_s) / 2;
        *(measure(zone, middle_s) == inside ? &inside_s : &beyond_s) = middle_s;
    }
    return beyond_s;
}

int64_t zone_change_between_s(GTimeZone *zone, int64_t before_s, int64_t after_s) {
    return bisect_s(zone_offset_s, zone, before_s, after_s);
}

int64_t zone_instant_s(GTimeZone *zone, int64_t local_s) {
    int old_offset_s = zone_offset_s(zone, local_s - WIDEST_OFFSET_S);
    int new_offset_s = zone_offset_s(zone, local_s - old_offset_s);
    if (new_offset_s == old_offset_s || zone_offset_s(zone, local_s - new_offset_s) == new_offset_s)
        return local_s - new_offset_s;
    return zone_change_between_s(zone, local_s - new_offset_s, local_s - old_offset_s);
}

static int64_t interval_end_s(GTimeZone *zone, int64_t unix_s) {
    int interval = interval_at(zone, unix_s);
    int64_t beyond_s = unix_s + 400 * S_PER_DAY;
    if (interval_at(zone, beyond_s) == interval)
        beyond_s = unix_s + 36525 * S_PER_DAY;
    if (interval_at(zone, beyond_s) == interval)
        return NEVER;
    return bisect_s(interval_at, zone, unix_s, beyond_s);
}

int64_t zone_next_change_s(GTimeZone *zone, int64_t unix_s) {
    int offset_s = zone_offset_s(zone, unix_s);
    do
        unix_s = interval_end_s(zone, unix_s);
    while (unix_s != NEVER && zone_offset_s(zone, unix_s) == offset_s);
    return unix_s;
}

InstantText zone_format(GTimeZone *zone, int64_t unix_ns) {
    int64_t unix_s = floor_div(unix_ns, NS_PER_S);
    int ms = (int)(floor_mod(unix_ns, NS_PER_S) / NS_PER_MS);
    int offset_minutes = zone_offset_s(zone, unix_s) / 60;
    Civil local = civil_from_seconds(unix_s + offset_minutes * INT64_C(60));

    char fraction[8] = "";
    if (ms)
        g_snprintf(fraction, sizeof fraction, ".%03d", ms);
    InstantText result;
    g_snprintf(result.text, sizeof result.text, "%04d-%02d-%02dT%02d:%02d:%02d%s%c%02d:%02d",
               local.year, local.month, local.day, local.hour, local.minute, local.second, fraction,
               offset_minutes < 0 ? '-' : '+', abs(offset_minutes) / 60, abs(offset_minutes) % 60);
    return result;
}

int zone_second_of_day(GTimeZone *zone, int64_t unix_ns) {
    return (int)floor_mod(zone_local_s(zone, floor_div(unix_ns, NS_PER_S)), S_PER_DAY);
}
