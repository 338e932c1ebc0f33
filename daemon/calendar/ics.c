#include "calendar/ics.h"

#include "base/duration.h"
#include "base/units.h"
#include "calendar/date.h"
#include "calendar/ics_value.h"

#include <string.h>

#define OPENING "BEGIN:VCALENDAR"

enum { LAST_MINUTE_HHMMSS = 235900, LONGEST_EVENT_DAYS = 3660 };

typedef enum {
    UID,
    SUMMARY,
    STATUS,
    DTSTART,
    DTEND,
    DURATION,
    RECURRENCE_ID,
    ALL_DAY_FLAG,
    EXRULE,
    RRULE, // from here on a property may come several times, and its values are joined by commas
    EXDATE,
    RDATE,
    PROPERTY_COUNT
} Property;

static const char *const PROPERTIES[PROPERTY_COUNT] = {
    "UID",    "SUMMARY",  "STATUS",        "DTSTART",
    "DTEND",  "DURATION", "RECURRENCE-ID", "X-MICROSOFT-CDO-ALLDAYEVENT",
    "EXRULE", "RRULE",    "EXDATE",        "RDATE"};

typedef struct {
    int line;
    GString *values[PROPERTY_COUNT];
    bool moves_later_repeats;
} Event;

typedef struct {
    CalendarDraft *draft;
    GArray *events;
    GTree *moved;    // UID -> the set of days whose repeats other events replace
    int depth;       // of BEGIN and END
    int event_depth; // that of the event being read, or 0
    int series_count;
} Reader;

static const char *value_of(const Event *event, Property property) {
    return event->values[property] ? event->values[property]->str : "";
}

static void clear_event(void *pointer) {
    Event *event = pointer;
    for (int i = 0; i < PROPERTY_COUNT; i++)
        if (event->values[i])
            g_string_free(event->values[i], true);
}

static void note(Reader *reader, const Event *event, const char *what, const char *detail) {
    draft_note(reader->draft, event->line, "'%.60s' %s%.100s",
               *value_of(event, SUMMARY) ? value_of(event, SUMMARY) : "an event", what, detail);
}

// Lines and properties

// Takes one line from `text`, with those that continue it. Gives how many that was.
static int unfold_line(const char **text, GString *line) {
    int count = 0;
    g_string_truncate(line, 0);
    do {
        size_t size = strcspn(*text, "\n");
        g_string_append_len(line, *text, (gssize)size);
        *text += size;
        count++;
    } while (scan_char(text, "\n") && scan_char(text, " \t"));
    return count;
}

// Ends `line` at its first colon outside quotes, and gives what follows; or NULL.
static char *cut_value(char *line) {
    for (bool quoted = false; *line; line++) {
        quoted ^= *line == '"';
        if (*line == ':' && !quoted) {
            *line = '\0';
            return g_strstrip(line + 1);
        }
    }
    return NULL;
}

static void unescape(char *text) {
    char *out = text;
    for (const char *in = text; *in; in++) {
        bool escaped = *in == '\\' && in[1];
        in += escaped;
        *out++ = escaped && g_ascii_tolower(*in) == 'n' ? ' ' : *in;
    }
    *out = '\0';
}

static void keep_property(Event *event, char *head, char *value) {
    const char *name = strsep(&head, ";");
    for (int i = 0; i < PROPERTY_COUNT; i++) {
        if (g_ascii_strcasecmp(name, PROPERTIES[i]))
            continue;
        if (i == SUMMARY)
            unescape(value);
        if (i == RECURRENCE_ID)
            event->moves_later_repeats = head && strcasestr(head, "RANGE=");
        if (!event->values[i])
            event->values[i] = g_string_new(value);
        else if (i >= RRULE)
            g_string_append(g_string_append_c(event->values[i], ','), value);
    }
}

static bool take_line(Reader *reader, char *line, int number, Fault *fault) {
    char *value = cut_value(line);
    if (!value)
        return true;
    bool is_event = !g_ascii_strcasecmp(value, "VEVENT");
    if (!g_ascii_strcasecmp(g_strstrip(line), "BEGIN")) {
        reader->depth++;
        if (is_event && reader->event_depth)
            return fault_invalid(fault, NULL, "an event begins before the last one's END:VEVENT");
        if (is_event && reader->events->len == DRAFT_MAX_ENTRIES)
            return fault_set(fault, FAULT_TOO_LARGE, "a calendar is limited to %d events",
                             DRAFT_MAX_ENTRIES);
        if (is_event) {
            reader->event_depth = reader->depth;
            g_array_append_vals(reader->events, &(Event){.line = number}, 1);
        } else if (!g_ascii_strcasecmp(value, "VTODO") || !g_ascii_strcasecmp(value, "VJOURNAL")) {
            draft_note(reader->draft, number, "a %s was left out: it is not an event", value);
        }
    } else if (!g_ascii_strcasecmp(line, "END")) {
        if (reader->depth == reader->event_depth)
            reader->event_depth = 0;
        reader->depth -= reader->depth > 0;
    } else if (reader->event_depth && reader->depth == reader->event_depth) {
        keep_property(&g_array_index(reader->events, Event, reader->events->len - 1), line, value);
    }
    return true;
}

static bool collect_events(Reader *reader, const char *text, Fault *fault) {
    g_autoptr(GString) line = g_string_new(NULL);
    int number = 0;
    while (*text) {
        int first = number + 1;
        number += unfold_line(&text, line);
        if (!take_line(reader, line->str, first, fault))
            return draft_blame_line(fault, first);
    }
    if (!reader->depth)
        return true;
    fault_invalid(fault, NULL, "the file ends before END:VCALENDAR, so it may be cut short");
    return draft_blame_line(fault, number);
}

// Events

static int compare_uids(const void *a, const void *b, void *context G_GNUC_UNUSED) {
    return strcmp(a, b);
}

static void collect_moved(Reader *reader, const Event *event) {
    IcsMoment moment;
    if (!ics_parse_moment(value_of(event, RECURRENCE_ID), &moment))
        return;
    GHashTable *days = g_tree_lookup(reader->moved, value_of(event, UID));
    if (!days) {
        days = g_hash_table_new(NULL, NULL);
        g_tree_insert(reader->moved, (char *)value_of(event, UID), days);
    }
    g_hash_table_add(days, GINT_TO_POINTER(moment.day));
    if (event->moves_later_repeats)
        note(reader, event, "was changed on this date only, not on later ones", "");
}

static bool read_end(const Event *event, IcsMoment start, IcsMoment *end) {
    int64_t duration_ns;
    Fault ignored;
    *end = start;
    if (event->values[DTEND])
        return ics_parse_moment(value_of(event, DTEND), end);
    if (!event->values[DURATION])
        return true;
    if (!duration_parse(value_of(event, DURATION), &duration_ns, &ignored))
        return false;
    *end = (IcsMoment){start.day + (int)(duration_ns / NS_PER_DAY), duration_ns % NS_PER_DAY != 0};
    return true;
}

// Gives why the event has no whole days, or NULL. Many writers end a single day on that same day,
// and some give a whole day as midnight to midnight or to 23:59.
static const char *read_span(const Event *event, CalendarEntry *entry) {
    IcsMoment start, end;
    if (!ics_parse_moment(value_of(event, DTSTART), &start) || !read_end(event, start, &end))
        return "its start or end is not a date";
    if (end.hhmmss >= LAST_MINUTE_HHMMSS)
        end = (IcsMoment){end.day + 1, 0};
    bool flagged = !g_ascii_strcasecmp(value_of(event, ALL_DAY_FLAG), "TRUE");
    bool whole_days = start.hhmmss == 0 && (flagged || (end.hhmmss <= 0 && end.day > start.day));
    if (start.hhmmss != ICS_NO_TIME && !whole_days)
        return "it is not an all-day event";
    if (end.day < start.day)
        return "it ends before it begins";
    if (end.day - start.day > LONGEST_EVENT_DAYS || start.day > LAST_DAY)
        return "it lasts over ten years, or lies past 2199";
    entry->first_day = start.day;
    entry->last_day = MAX(start.day, end.day - 1);
    return NULL;
}

static GArray *read_days(Reader *reader, const Event *event, Property property) {
    GArray *days = g_array_new(false, false, sizeof(int));
    g_autofree char *list = g_strdup(value_of(event, property));
    for (char *rest = list, *item; (item = strsep(&rest, ","));) {
        IcsMoment moment;
        if (ics_parse_moment(g_strstrip(item), &moment) && moment.day <= LAST_DAY)
            g_array_append_val(days, moment.day);
        else if (*item)
            note(reader, event, "has an added or excluded date that was not honoured: ", item);
    }
    return days;
}

// One event on its way into the draft.
typedef struct {
    CalendarDraft *draft;
    int line;
    CalendarEntry entry;
    GHashTable *excluded, *moved; // sets of days; `moved` may be NULL
} Series;

static bool is_kept(const Series *series, int day) {
    return !g_hash_table_contains(series->excluded, GINT_TO_POINTER(day)) &&
           !(series->moved && g_hash_table_contains(series->moved, GINT_TO_POINTER(day)));
}

// Adds the repeats that begin from `first_day` to `until_day`; none for NO_DAY.
static bool add_run(const Series *series, int first_day, int until_day, Fault *fault) {
    if (first_day == NO_DAY)
        return true;
    CalendarEntry run = series->entry;
    run.last_day += first_day - run.first_day;
    run.first_day = first_day;
    run.until_day = until_day;
    if (first_day == until_day)
        run = (CalendarEntry){first_day, run.last_day, .until_day = NO_END, .name = run.name};
    return draft_add(series->draft, run, series->line, fault);
}

static bool add_once(const Series *series, int day, Fault *fault) {
    return !is_kept(series, day) || add_run(series, day, day, fault);
}

// An entry has no exceptions, so each one ends a run of years and the next begins after it.
static bool add_yearly(const Series *series, int count, Fault *fault) {
    const CalendarEntry *entry = &series->entry;
    int run_first = NO_DAY, run_last = NO_DAY;
    for (int year = day_to_civil(entry->first_day).year; year <= LAST_YEAR; year++) {
        int day = calendar_entry_day_in(entry, year);
        if (day == NO_DAY)
            continue;
        if (day > entry->until_day || !count--)
            return add_run(series, run_first, run_last, fault);
        if (is_kept(series, day)) {
            run_first = run_first == NO_DAY ? day : run_first;
            run_last = day;
            continue;
        }
        if (!add_run(series, run_first, run_last, fault))
            return false;
        run_first = NO_DAY;
    }
    return add_run(series, run_first, NO_END, fault);
}

static bool add_repeats(Reader *reader, const Event *event, Series *series, Fault *fault) {
    int count;
    if (!*value_of(event, RRULE))
        return add_once(series, series->entry.first_day, fault);
    if (event->values[EXRULE] ||
        !ics_parse_repeat(value_of(event, RRULE), &series->entry, &count)) {
        note(reader, event, "counts on its first date only: it is not a plain yearly repeat, but ",
             value_of(event, event->values[EXRULE] ? EXRULE : RRULE));
        return add_once(series, series->entry.first_day, fault);
    }
    if (++reader->series_count > DRAFT_MAX_YEARLY)
        return fault_set(fault, FAULT_TOO_LARGE, "a calendar is limited to %d yearly events",
                         DRAFT_MAX_YEARLY);
    return add_yearly(series, count, fault);
}

static bool add_event(Reader *reader, const Event *event, Fault *fault) {
    Series series = {reader->draft, event->line, .entry.name = value_of(event, SUMMARY)};
    const char *cause = g_ascii_strcasecmp(value_of(event, STATUS), "CANCELLED")
                            ? read_span(event, &series.entry)
                            : "it is cancelled";
    if (cause) {
        note(reader, event, "was left out: ", cause);
        return true;
    }
    g_autoptr(GArray) excluded_days = read_days(reader, event, EXDATE);
    g_autoptr(GHashTable) excluded = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < excluded_days->len; i++)
        g_hash_table_add(excluded, GINT_TO_POINTER(g_array_index(excluded_days, int, i)));
    series.excluded = excluded;
    if (!event->values[RECURRENCE_ID])
        series.moved = g_tree_lookup(reader->moved, value_of(event, UID));

    g_autoptr(GArray) added_days = read_days(reader, event, RDATE);
    for (guint i = 0; i < added_days->len; i++)
        if (!add_once(&series, g_array_index(added_days, int, i), fault))
            return false;
    return add_repeats(reader, event, &series, fault);
}

bool ics_detect(const char *text) {
    scan_skip(&text, " \t\n");
    return !g_ascii_strncasecmp(text, OPENING, strlen(OPENING));
}

bool ics_read(const char *text, CalendarDraft *draft, Fault *fault) {
    if (!strchr(text, '\n'))
        return fault_invalid(fault, NULL, DRAFT_NO_LINE_ENDS);
    g_autoptr(GArray) events = g_array_new(false, false, sizeof(Event));
    g_array_set_clear_func(events, clear_event);
    // Not a hash table, which UIDs that share a hash would make quadratic.
    g_autoptr(GTree) moved =
        g_tree_new_full(compare_uids, NULL, NULL, (GDestroyNotify)g_hash_table_unref);
    Reader reader = {.draft = draft, .events = events, .moved = moved};
    if (!collect_events(&reader, text, fault))
        return false;
    for (guint i = 0; i < events->len; i++)
        collect_moved(&reader, &g_array_index(events, Event, i));
    for (guint i = 0; i < events->len; i++)
        if (!add_event(&reader, &g_array_index(events, Event, i), fault))
            return draft_blame_line(fault, g_array_index(events, Event, i).line);
    if (draft->notes->len && !draft->entries->len)
        return fault_invalid(fault, NULL, "there is no all-day event to use; %s",
                             (char *)draft->notes->pdata[0]);
    return true;
}
