// Finding a zone by name. GLib would read "UTC+2" as a POSIX rule (two hours west) and "../x" as a
// path, so it is only ever given the full path of a checked name.
#include "base/text.h"
#include "base/zone.h"

#include <string.h>
#include <sys/stat.h>

enum { NAME_MAX_SIZE = 64, STAMP_BITS = 32 };

const char *zone_database_folder(void) {
    const char *folder = g_getenv("TZDIR");
    return folder && g_path_is_absolute(folder) ? folder : "/usr/share/zoneinfo";
}

// GLib keeps a zone under its path for as long as anyone holds it. So each version of a file gets a
// spelling of its own, in which the bits of its stamp are "/." and "//".
GTimeZone *zone_open_file(const char *path) {
    struct stat status;
    if (stat(path, &status))
        return NULL;
    g_autoptr(GString) spelling = g_string_new(NULL);
    uint32_t stamp = (uint32_t)(status.st_ino ^ status.st_ctim.tv_sec ^ status.st_ctim.tv_nsec);
    for (int bit = 0; bit < STAMP_BITS; bit++)
        g_string_append(spelling, stamp >> bit & 1 ? "/." : "//");
    return g_time_zone_new_identifier(g_string_append(spelling, path)->str);
}

// What else lies in the database (right/, posix/, localtime, tables) begins in lower case.
static GTimeZone *open_exactly(const char *name) {
    if (g_str_equal(name, "UTC"))
        return g_time_zone_new_identifier(name);
    size_t size = strspn(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "/_+-");
    if (!g_ascii_isupper(name[0]) || name[size] || strstr(name, "//"))
        return NULL;
    g_autofree char *path = g_strconcat(zone_database_folder(), "/", name, NULL);
    return zone_open_file(path);
}

// The names on the "Z name ..." and "L target name" lines of the database's source. `target` gets
// that of the link called `link`, if there is one.
static GStrv list_names(const char *link, char **target) {
    g_autoptr(GStrvBuilder) names = g_strv_builder_new();
    g_autofree char *path = g_build_filename(zone_database_folder(), "tzdata.zi", NULL);
    g_autofree char *source = NULL;
    g_file_get_contents(path, &source, NULL, NULL);
    for (char *rest = source, *line; (line = strsep(&rest, "\n"));) {
        int column = line[0] == 'Z' ? 2 : line[0] == 'L' ? 3 : 0;
        const char *name = NULL, *before = NULL;
        for (int i = 0; i < column; i++) {
            before = name;
            name = strsep(&line, " ");
        }
        if (name)
            g_strv_builder_add(names, name);
        if (name && column == 3 && !*target && !g_ascii_strcasecmp(name, link))
            *target = g_strdup(before);
    }
    return g_strv_builder_end(names);
}

static const char *last_part(const char *name) {
    const char *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

static char *suggest(const char *name, GStrv names) {
    if (!*names)
        return g_strdup("; is the tzdata package installed?");
    // The database's own offsets have the opposite sign: Etc/GMT-5 is +05:00.
    if (strpbrk(name, G_CSET_DIGITS))
        return g_strdup("");
    for (GStrv each = names; *each; each++)
        if (!g_ascii_strcasecmp(last_part(*each), last_part(name)))
            return g_strdup_printf("; did you mean '%s'?", *each);
    // Abbreviations are a letter away from zones that lie hours away.
    return strchr(name, '/') ? text_suggest(name, (const char *const *)names) : g_strdup("");
}

static GTimeZone *open_loosely(const char *name, char **spelt, Fault *fault) {
    g_autofree char *target = NULL;
    g_auto(GStrv) names = list_names(name, &target);
    GTimeZone *zone = g_ascii_strcasecmp(name, "UTC") ? NULL : open_exactly("UTC");
    const char *found = zone ? "UTC" : NULL;
    for (GStrv each = names; *each && !found; each++)
        if (!g_ascii_strcasecmp(*each, name))
            zone = open_exactly(found = *each);
    // Debian 13 has moved the files of old names to a package that few have.
    if (!zone && target)
        zone = open_exactly(target);
    if (zone) {
        *spelt = g_strdup(found);
    } else {
        g_autofree char *hint = suggest(name, names);
        fault_invalid(
            fault, NULL, "unknown time zone '%s'%s", name,
            *hint ? hint
                  : "; give the IANA name of a city, such as Europe/Berlin or America/New_York, or "
                    "UTC: an offset or an abbreviation does not say when the clocks change");
    }
    return zone;
}

GTimeZone *zone_open_spelt(const char *name, char **spelt, Fault *fault) {
    g_autofree char *tidied = g_strstrip(g_strndup(name, NAME_MAX_SIZE));
    // A space is a form's "+" in Etc/GMT+5, and a person's "_" in America/New_York.
    for (char *space = tidied; (space = strchr(space, ' '));)
        *space = g_ascii_isdigit(space[1]) ? '+' : '_';
    GTimeZone *zone = open_exactly(tidied);
    if (!zone)
        return open_loosely(tidied, spelt, fault);
    *spelt = g_steal_pointer(&tidied);
    return zone;
}

GTimeZone *zone_open(const char *name, Fault *fault) {
    g_autofree char *spelt = NULL;
    return zone_open_spelt(name, &spelt, fault);
}

// A sign, degrees, minutes and perhaps seconds: +5230, or -0740023 with three digits of degrees.
static double scan_angle(const char **cursor, int degree_digits) {
    char *end;
    int64_t value = g_ascii_strtoll(*cursor, &end, 10);
    if (end - *cursor == 1 + degree_digits + 2)
        value *= 100;
    *cursor = end;
    int64_t seconds = value / 10000 * 3600 + value / 100 % 100 * 60 + value % 100;
    return (double)seconds / 3600;
}

// The table's lines are a country, a position and a name, between tabs.
static Place find_city(const char *name) {
    g_autofree char *path = g_build_filename(zone_database_folder(), "zone.tab", NULL);
    g_autofree char *table = NULL;
    g_file_get_contents(path, &table, NULL, NULL);
    for (char *rest = table, *line; (line = strsep(&rest, "\n"));) {
        const char *country = strsep(&line, "\t"), *position = strsep(&line, "\t");
        if (*country == '#' || g_strcmp0(strsep(&line, "\t"), name))
            continue;
        double north = scan_angle(&position, 2);
        return (Place){true, north, scan_angle(&position, 3)};
    }
    return (Place){0};
}

Place zone_city(const char *name) {
    Place city = find_city(name);
    g_autofree char *target = NULL;
    if (!city.is_known)
        g_strfreev(list_names(name, &target));
    return target ? find_city(target) : city;
}
