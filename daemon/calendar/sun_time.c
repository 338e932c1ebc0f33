#include "calendar/sun_time.h"

#include "base/duration.h"
#include "base/text.h"
#include "base/units.h"
#include "calendar/days.h"
#include "calendar/when.h"

#include <string.h>

#define EXAMPLES "sunrise, 30m before sunset or sunset-30m"
#define LONGEST_OFFSET_NS (12 * NS_PER_HOUR)

// A text, of which the part from `start` to `end` has been understood.
typedef struct {
    const char *text, *start, *end;
    int64_t offset_ns;
} Reading;

const char *sun_event_name(SunEvent event) {
    return event == SUNRISE ? "sunrise" : "sunset";
}

static bool begins_word(const char *text, const char *at) {
    return at == text || at[-1] == ' ' || at[-1] == ',';
}

static bool find_event(Reading *read, SunEvent *event) {
    for (const char *at = read->text; *at; at++) {
        read->start = read->end = at;
        *event = scan_word(&read->end, "sunrise sunup") ? SUNRISE : SUNSET;
        if (*event == SUNSET)
            scan_word(&read->end, "sunset sundown");
        if (read->end > at && begins_word(read->text, at))
            return true;
    }
    return false;
}

static bool is_duration(const char *start, const char *end, int64_t *duration_ns) {
    g_autofree char *words = g_strndup(start, (size_t)(end - start));
    return duration_parse(words, duration_ns, &(Fault){0});
}

// "30m before": as many words as can be read as a length of time.
static bool take_offset_before(Reading *read) {
    for (const char *word = read->text; word < read->start; word++) {
        const char *end = word;
        int sign = scan_word(&end, "before") ? -1 : scan_word(&end, "after past");
        scan_skip(&end, " ");
        if (!sign || end != read->start)
            continue;
        for (const char *at = read->text; at < word; at++)
            if (begins_word(read->text, at) && is_duration(at, word, &read->offset_ns)) {
                read->offset_ns *= sign;
                read->start = at;
                return true;
            }
    }
    return false;
}

// "-30m", likewise. Gives its sign, which may be a space, or 0.
static char take_offset_after(Reading *read) {
    const char *at = read->end;
    scan_skip(&at, " ");
    char sign = scan_char(&at, "+-");
    sign = scan_word(&at, "plus") ? '+' : scan_word(&at, "minus") ? '-' : sign;
    scan_skip(&at, " ");
    if (!sign && (at == read->end || !g_ascii_isdigit(*at)))
        return 0;
    for (const char *end = strchr(at, '\0'); end > at; end--)
        if (strchr(" ,", *end) && is_duration(at, end, &read->offset_ns)) {
            read->offset_ns *= sign == '-' ? -1 : 1;
            read->end = end;
            return sign ?: ' ';
        }
    return 0;
}

// The words that are left, less those that only join them.
static char *other_words(const Reading *read) {
    g_autofree char *rest =
        g_strdup_printf("%.*s %s", (int)(read->start - read->text), read->text, read->end);
    GString *kept = g_string_new(NULL);
    for (char *at = rest, *word; (word = strsep(&at, " "));)
        if (*word && !text_has_word("at on , .", word))
            g_string_append_printf(kept, "%s%s", kept->len ? " " : "", word);
    return g_string_free(kept, false);
}

static bool read_days(const Reading *read, int today, SunPhrase *phrase, Fault *fault) {
    g_autofree char *words = other_words(read);
    const char *at = words;
    Days days;
    if (days_scan(&at, &days) && days.repeats && !at[strspn(at, ",.")]) {
        phrase->weekdays = days.weekdays;
        return true;
    }
    phrase->has_day = *words;
    return !*words ||
           when_parse_day_from(words, today, today, &phrase->day, &(bool){false}, fault) ||
           fault_invalid(fault, NULL, "cannot read '%.40s' in '%.60s'; write it like " EXAMPLES,
                         words, read->text);
}

Scan sun_time_parse(const char *text, int today, SunPhrase *phrase, Fault *fault) {
    g_autofree char *plain = g_strdelimit(text_plain(text), "\t\r\n", ' ');
    g_autofree char *lower = g_strstrip(g_ascii_strdown(plain, -1));
    Reading read = {.text = lower};
    *phrase = (SunPhrase){0};
    if (!find_event(&read, &phrase->time.event))
        return SCAN_ABSENT;
    phrase->guessed_plus = !take_offset_before(&read) && take_offset_after(&read) == ' ';
    if (ABS(read.offset_ns) > LONGEST_OFFSET_NS) {
        fault_invalid(fault, NULL, "'%.60s' is more than 12 hours from %s", lower,
                      sun_event_name(phrase->time.event));
        return SCAN_REFUSED;
    }
    phrase->time.offset_s = (int)rescale_up(read.offset_ns, NS_PER_S, 1);
    return read_days(&read, today, phrase, fault) ? SCAN_FOUND : SCAN_REFUSED;
}

char *sun_time_format(SunTime time) {
    if (!time.offset_s)
        return g_strdup(sun_event_name(time.event));
    return g_strdup_printf("%s%c%s", sun_event_name(time.event), time.offset_s < 0 ? '-' : '+',
                           duration_format(ABS(time.offset_s) * NS_PER_S).text);
}
