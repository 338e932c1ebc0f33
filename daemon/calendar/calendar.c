#include "calendar/calendar.h"

#include "base/field.h"
#include "base/text.h"
#include "calendar/date.h"
#include "calendar/date_line.h"
#include "calendar/date_list.h"
#include "calendar/entry_filter.h"
#include "calendar/ics.h"
#include "calendar/repeat.h"

#include <string.h>

enum { WORD_DAYS = 32 };

// A bit for each day from its first to its last: 10 kB at most.
struct Calendar {
    char *text;
    int first_day; // of bit 0
    int word_count;
    uint32_t words[];
};

// The days that a calendar could hold. Each span of them adds one at its start and takes it away
// after its end, so that neither its length nor any overlap costs time.
typedef struct {
    int first_day, last_day;
    int *steps;
} Tally;

static int compare_entries(const void *a_pointer, const void *b_pointer) {
    const CalendarEntry *a = a_pointer, *b = b_pointer;
    return a->first_day != b->first_day ? a->first_day - b->first_day : a->last_day - b->last_day;
}

static void tally_span(const Tally *tally, int first_day, int last_day) {
    first_day = MAX(first_day, tally->first_day);
    last_day = MIN(last_day, tally->last_day);
    if (first_day > last_day)
        return;
    tally->steps[first_day - tally->first_day]++;
    tally->steps[last_day - tally->first_day + 1]--;
}

static void tally_entry(const Tally *tally, const CalendarEntry *entry) {
    tally_span(tally, entry->first_day, entry->last_day);
    Repeat repeat;
    if (!entry->repeat || !repeat_parse(entry->repeat, entry->first_day, &repeat))
        return;
    DayWalk walk;
    day_walk_start(&walk, &repeat.rule, MAX(repeat.rule.anchor_day, FIRST_DAY - MOST_PERIOD_DAYS),
                   MIN(entry->until_day, LAST_DAY) - repeat.days_later);
    for (int day; (day = day_walk_next(&walk)) != NO_DAY;) {
        day += repeat.days_later;
        tally_span(tally, day, day + entry->last_day - entry->first_day);
    }
}

static Calendar *mark_days(const CalendarEntry *entries, guint count) {
    int first_day = count ? CLAMP(entries[0].first_day, FIRST_DAY, LAST_DAY) : FIRST_DAY;
    int last_day = first_day;
    for (guint i = 0; i < count; i++)
        last_day = CLAMP(entries[i].repeat ? LAST_DAY : entries[i].last_day, last_day, LAST_DAY);
    int day_count = last_day - first_day + 1;
    int *steps = g_new0(int, day_count + 1);
    Tally tally = {first_day, last_day, steps};
    for (guint i = 0; i < count; i++)
        tally_entry(&tally, &entries[i]);

    int word_count = day_count / WORD_DAYS + 1;
    Calendar *calendar = g_malloc0(sizeof *calendar + word_count * sizeof(uint32_t));
    calendar->first_day = first_day;
    calendar->word_count = word_count;
    for (int i = 0, depth = 0; i < day_count; i++) {
        depth += steps[i];
        calendar->words[i / WORD_DAYS] |= (uint32_t)(depth > 0) << i % WORD_DAYS;
    }
    g_free(steps);
    return calendar;
}

static Calendar *parse(const char *text, EntryFilter *filter, GTimeZone *zone, int today,
                       GStrv *notes, Fault *fault) {
    g_auto(CalendarDraft) draft = draft_new(filter, zone, today);
    if (!(ics_detect(text) ? ics_read : date_list_read)(text, &draft, fault) ||
        !entry_filter_report(filter, &draft, fault))
        return NULL;
    g_array_sort(draft.entries, compare_entries);
    const CalendarEntry *entries = (const CalendarEntry *)(void *)draft.entries->data;
    Calendar *calendar = mark_days(entries, draft.entries->len);
    g_autoptr(GString) list = g_string_new(NULL);
    for (guint i = 0; i < draft.entries->len; i++)
        date_line_write(&entries[i], list);
    calendar->text = g_strdup(list->str);
    if (notes)
        *notes = draft_notes(&draft);
    return calendar;
}

Calendar *calendar_parse(const char *text, GStrv *notes, Fault *fault) {
    g_autoptr(EntryFilter) filter = entry_filter_new(NULL, NULL);
    return parse(text, filter, NULL, NO_DAY, notes, fault);
}

static char *join_lines(const cJSON *dates) {
    if (!cJSON_IsArray(dates))
        return NULL;
    g_autoptr(GString) text = g_string_new(NULL);
    for (const cJSON *item = dates->child; item; item = item->next) {
        if (!cJSON_IsString(item))
            return NULL;
        g_string_append_c(g_string_append(text, item->valuestring), '\n');
    }
    return g_string_free(g_steal_pointer(&text), false);
}

Calendar *calendar_import(const cJSON *fields, GTimeZone *zone, int today, GStrv *notes,
                          Fault *fault) {
    g_autofree char *match = NULL, *omit = NULL;
    if (!field_text(fields, FIELD_CALENDAR_OPTIONS_MATCH, &match, fault) ||
        !field_text(fields, FIELD_CALENDAR_OPTIONS_OMIT, &omit, fault))
        return NULL;
    g_autofree char *joined = join_lines(json_get(fields, "dates"));
    const char *text = joined ? joined : cJSON_GetStringValue(json_get(fields, "dates"));
    if (!text || (!joined && !text[strspn(text, " \t\r\n")])) {
        fault_invalid(fault, "dates",
                      "give 'dates' as text or a list of texts, one date a line, like 2027-12-25; "
                      "an empty calendar is {\"dates\": []}");
        return NULL;
    }
    // A file that was put into a JSON string or a form still has its own mark and line ends.
    // Any other is not copied, since it may be large.
    g_autofree char *decoded = NULL;
    if (g_str_has_prefix(text, "\ufeff") || strpbrk(text, "\r\x1a") ||
        !g_utf8_validate(text, -1, NULL)) {
        decoded = text_decode(text, strlen(text), fault);
        text = decoded;
    }
    g_autoptr(EntryFilter) filter = entry_filter_new(match, omit);
    Calendar *calendar = text ? parse(text, filter, zone, today, notes, fault) : NULL;
    if (!calendar && !*fault->field)
        fault_blame(fault, "dates");
    return calendar;
}

Calendar *calendar_read(const cJSON *fields, GStrv *notes, Fault *fault) {
    return calendar_import(fields, NULL, NO_DAY, notes, fault);
}

void calendar_free(Calendar *calendar) {
    if (calendar)
        g_free(calendar->text);
    g_free(calendar);
}

const char *calendar_text(const Calendar *calendar) {
    return calendar->text;
}

void calendar_write(const Calendar *calendar, cJSON *object) {
    cJSON *dates = cJSON_AddArrayToObject(object, "dates");
    g_autofree char *lines = g_strdup(calendar->text);
    for (char *rest = lines; *rest;)
        cJSON_AddItemToArray(dates, cJSON_CreateString(strsep(&rest, "\n")));
}

static uint64_t word_at(const Calendar *calendar, int index) {
    return index >= 0 && index < calendar->word_count ? calendar->words[index] : 0;
}

uint32_t calendar_days_from(const Calendar *calendar, int day) {
    int bit = day - calendar->first_day;
    int shift = bit & (WORD_DAYS - 1);
    int index = (bit - shift) / WORD_DAYS;
    return (uint32_t)((word_at(calendar, index) | word_at(calendar, index + 1) << WORD_DAYS) >>
                      shift);
}

int calendar_weekdays_ahead(const Calendar *calendar, int today) {
    int count = 0;
    for (int day = today; day < today + 365; day++)
        count += calendar_days_from(calendar, day) & 1 && day_to_civil(day).weekday % 6 != 0;
    return count;
}
