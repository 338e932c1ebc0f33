#include "base/place.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

#define EXAMPLE "give degrees north, then east, as in 52.52,13.40 or 40.71,-74.01"

enum { PARTS_PER_DEGREE = 1000000 };

// `sides` are the letters of the positive side and the negative, which stand in for a sign.
static bool scan_degrees(const char **cursor, const char *sides, double *degrees) {
    const char *at = *cursor;
    bool is_signed = *at == '-' || *at == '+';
    size_t size = is_signed + strspn(at + is_signed, G_CSET_DIGITS ".");
    g_autofree char *number = g_strndup(at, size);
    if (!text_to_number(number, degrees))
        return false;
    at += size;
    at += g_str_has_prefix(at, "\u00b0") ? strlen("\u00b0") : 0;
    at += strspn(at, " ");
    char side = g_ascii_toupper(*at);
    bool has_side = !is_signed && side && strchr(sides, side);
    // Rounded as it is written, so that it means the same once stored. Adding 0 undoes -0.
    *degrees = round(*degrees * PARTS_PER_DEGREE) / PARTS_PER_DEGREE *
                   (has_side && side == sides[1] ? -1 : 1) +
               0.0;
    *cursor = at + has_side + strspn(at + has_side, " ");
    return true;
}

bool place_parse(const char *text, Place *place, Fault *fault) {
    g_autofree char *plain = g_strstrip(text_plain(text));
    const char *at = plain;
    Place read = {.is_known = true};
    bool valid = scan_degrees(&at, "NS", &read.north);
    at += strspn(at, ",; ");
    if (!valid || !scan_degrees(&at, "EW", &read.east) || *at)
        return fault_invalid(fault, NULL, "'%.60s' is not a location; " EXAMPLE, plain);
    if (fabs(read.north) > 90 || fabs(read.east) > 180)
        return fault_invalid(fault, NULL,
                             "'%.60s' is off the map, which ends at 90 and 180 degrees; " EXAMPLE,
                             plain);
    *place = read;
    return true;
}

static char *format_degrees(double degrees) {
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    size_t size = strlen(g_ascii_formatd(text, sizeof text, "%.6f", degrees));
    while (text[size - 1] == '0' && text[size - 3] != '.')
        size--;
    return g_strndup(text, size);
}

PlaceText place_format(Place place) {
    PlaceText result = {""};
    g_autofree char *north = format_degrees(place.north), *east = format_degrees(place.east);
    if (place.is_known)
        g_snprintf(result.text, sizeof result.text, "%s,%s", north, east);
    return result;
}
