#include "alarms/alarm_notice.h"

#include "base/civil.h"
#include "base/duration.h"
#include "base/fields.h"
#include "base/text.h"
#include "base/zone.h"
#include "calendar/time_of_day.h"

#include <string.h>

#define SMALL_HOURS_END_S (S_PER_DAY / 6)

typedef struct {
    const Services *services;
    const Alarm *alarm;
    const cJSON *json;
    AlarmAsked asked;
    GTimeZone *zone; // the alarm's
    GString *text;
} Review;

G_GNUC_PRINTF(2, 3) static void doubt(const Review *review, const char *format, ...) {
    if (review->text->len)
        g_string_append(review->text, ". Also, ");
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(review->text, format, arguments);
    va_end(arguments);
}

static void review_skip(const Review *review) {
    int64_t skip_ns = review->asked.old_skip_ns;
    if (skip_ns != NEVER && skip_ns > clock_unix_ns() && review->alarm->progress.skip_ns == NEVER)
        doubt(review, "the skip of %s does not fit the new times, and is taken back",
              zone_format(review->zone, skip_ns).text);
}

static void review_repeat(const Review *review) {
    const cJSON *fields = review->asked.fields;
    if (review->asked.patches_a_repeat && !rule_repeats(&review->alarm->spec->rule) &&
        !json_get(fields, "days") && !json_get(fields, "cron") && !json_get(fields, "bcd"))
        doubt(review, "it no longer repeats; to repeat, give 'at' with 'days', or 'cron'");
}

static void review_renewal(const Review *review) {
    if (review->asked.renews)
        doubt(review, "its time had passed, so it is now set for %s",
              zone_format(review->zone, review->alarm->occurrence_ns).text);
}

static void review_tomorrow(const Review *review) {
    const char *at = json_get_text(review->asked.fields, "at");
    int64_t now_ns = clock_unix_ns(), ahead_ns = review->alarm->occurrence_ns - now_ns;
    if (at && (strcasestr(at, "tomorrow") || strcasestr(at, "tmrw")) && ahead_ns > NS_PER_DAY &&
        zone_second_of_day(review->zone, now_ns) < SMALL_HOURS_END_S)
        doubt(review,
              "it is past midnight, so 'tomorrow' is %d hours away; for the day that has just "
              "begun, say 'today'",
              (int)(ahead_ns / NS_PER_HOUR));
}

static void review_zone(const Review *review) {
    const char *name = json_get_text(review->json, "tz");
    int offset_s = zone_offset_s(review->zone, floor_div(clock_unix_ns(), NS_PER_S));
    if (name && offset_s && fields_has(review->asked.fields, "tz") &&
        (g_str_has_prefix(name, "Etc/") || text_has_word("EST MST", name)))
        doubt(review,
              "%s is %d hours %s of UTC all year; a city, such as America/New_York, "
              "follows the local clocks",
              name, ABS(offset_s) / 3600, offset_s > 0 ? "east" : "west");
}

static void review_quiet(const Review *review) {
    int from_s, until_s;
    player_quiet(review->services->player, &from_s, &until_s);
    int due_s =
        zone_second_of_day(clock_zone(review->services->clock), review->alarm->occurrence_ns);
    const char *priority = json_get_text(review->json, "priority");
    if (text_has_word("low normal", priority) && civil_in_hours(due_s, from_s, until_s))
        doubt(review,
              "its next time is in the quiet hours, %s-%s, which silence priority %s; priority "
              "high is heard",
              time_of_day_format(from_s).text, time_of_day_format(until_s).text, priority);
}

static void review_sound(const Review *review) {
    if (!player_volume(review->services->player))
        doubt(review, "the master volume is 0, so it will not be heard; raise it in the settings");
    const Sound *sound = review->asked.sound;
    if (!sound)
        return;
    if (!sound->volume)
        doubt(review, "its volume is 0, so it will not be heard");
    int64_t length_ns = review->alarm->spec->ring_for_ns ?: sound_duration_ns(sound);
    if (sound->fade_ns > length_ns)
        doubt(review,
              "it ends after %s, before its fade of %s has made it loud; give a longer 'ring_for' "
              "or a shorter 'fade'",
              duration_format(rescale_up(length_ns, NS_PER_MS, 1) * NS_PER_MS).text,
              duration_format(sound->fade_ns).text);
}

void alarm_notice_add(cJSON *json, const Services *services, const Alarm *alarm, AlarmAsked asked) {
    g_autoptr(GString) text = g_string_new(alarm->notice);
    GTimeZone *zone = rule_zone(&alarm->spec->rule, clock_zone(services->clock));
    Review review = {services, alarm, json, asked, zone, text};
    review_skip(&review);
    review_repeat(&review);
    if (alarm->occurrence_ns != NEVER) {
        review_renewal(&review);
        review_tomorrow(&review);
        review_zone(&review);
        review_quiet(&review);
        review_sound(&review);
    }
    cJSON_DeleteItemFromObjectCaseSensitive(json, "notice");
    if (text->len)
        json_add_text(json, "notice", text->str);
}
