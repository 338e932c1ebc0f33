#include "calendar/calendar_draft.h"

#include "base/units.h"
#include "calendar/date.h"

enum { MAX_NOTES = 100, NAME_MAX_CHARS = 200 };

int calendar_entry_day_in(const CalendarEntry *entry, int year) {
    Civil first = day_to_civil(entry->first_day);
    int month_start = (int)civil_day_number(year, first.month, 1);
    int length = civil_days_in_month(year, first.month);
    int into_month = first.day - 1;
    if (entry->week) {
        int week_start = entry->week > 0 ? (entry->week - 1) * 7 : length - 7;
        into_month = week_start + (int)floor_mod(entry->first_day - month_start - week_start, 7);
    }
    return into_month < length ? month_start + into_month : NO_DAY;
}

bool calendar_entry_fits_week(const CalendarEntry *entry) {
    return calendar_entry_day_in(entry, day_to_civil(entry->first_day).year) == entry->first_day;
}

CalendarDraft draft_new(void) {
    return (CalendarDraft){.entries = g_array_new(false, false, sizeof(CalendarEntry)),
                           .names = g_string_chunk_new(1024),
                           .notes = g_ptr_array_new_with_free_func(g_free)};
}

void draft_clear(CalendarDraft *draft) {
    g_array_unref(draft->entries);
    g_string_chunk_free(draft->names);
    g_ptr_array_unref(draft->notes);
}

static const char *keep_name(CalendarDraft *draft, const char *name, int line) {
    g_autoptr(GString) kept = g_string_new(NULL);
    for (int count = 0; *name && count < NAME_MAX_CHARS; count++, name = g_utf8_next_char(name)) {
        gunichar c = g_utf8_get_char(name);
        g_string_append_unichar(kept, g_unichar_iscntrl(c) || g_unichar_isspace(c) ? ' ' : c);
    }
    if (*name)
        draft_note(draft, line, "the name was cut to %d characters", NAME_MAX_CHARS);
    return g_string_chunk_insert(draft->names, g_strstrip(kept->str));
}

bool draft_add(CalendarDraft *draft, CalendarEntry entry, int line, Fault *fault) {
    draft->yearly_count += entry.is_yearly;
    if (draft->entries->len == DRAFT_MAX_ENTRIES || draft->yearly_count > DRAFT_MAX_YEARLY)
        return fault_set(fault, FAULT_TOO_LARGE,
                         "a calendar is limited to %d dates and ranges, %d of them yearly",
                         DRAFT_MAX_ENTRIES, DRAFT_MAX_YEARLY);
    entry.name = keep_name(draft, entry.name, line);
    g_array_append_val(draft->entries, entry);
    return true;
}

void draft_note(CalendarDraft *draft, int line, const char *format, ...) {
    if (++draft->note_count > MAX_NOTES)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *note = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    // A quotation that was cut to fit may end inside a character.
    g_autofree char *valid = g_utf8_make_valid(note, -1);
    g_ptr_array_add(draft->notes, g_strdup_printf("line %d: %s", line, valid));
}

GStrv draft_notes(const CalendarDraft *draft) {
    GStrv notes = g_new0(char *, draft->notes->len + 2);
    for (guint i = 0; i < draft->notes->len; i++)
        notes[i] = g_strdup(draft->notes->pdata[i]);
    if (draft->note_count > MAX_NOTES)
        notes[MAX_NOTES] = g_strdup_printf("and %d more", draft->note_count - MAX_NOTES);
    return notes;
}

bool draft_blame_line(Fault *fault, int line) {
    fault->line = line;
    return fault_prefix(fault, "line %d: ", line);
}
