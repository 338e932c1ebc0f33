// A calendar while it is being read: its entries, and notes on what was passed over.
// Days count from 1970-01-01.
#pragma once

#include "base/fault.h"

#include <limits.h>

#define DRAFT_NO_LINE_ENDS                                                                         \
    "the lines have run together; with curl, send a file by --data-binary, since -d drops its "    \
    "line ends"

enum { DRAFT_MAX_ENTRIES = 10000, DRAFT_MAX_YEARLY = 1000, NO_DAY = INT_MIN, NO_END = INT_MAX };

typedef struct {
    int first_day, last_day; // inclusive
    bool is_yearly;
    int week;      // 0 repeats the date. Else first_day's weekday, in that week of its month: 1 to
                   // 5, or -1 for the last
    int until_day; // no repeat begins after it; or NO_END
    const char *name; // "" if it has none
} CalendarEntry;

typedef struct {
    GArray *entries;
    GStringChunk *names;
    GPtrArray *notes;
    int note_count, yearly_count;
} CalendarDraft;

// The day on which a yearly entry begins in `year`, whatever its bounds. NO_DAY if that year lacks
// it, as most lack 29 February.
int calendar_entry_day_in(const CalendarEntry *entry, int year);
// Whether first_day is in the week that `week` says.
bool calendar_entry_fits_week(const CalendarEntry *entry);

CalendarDraft draft_new(void);
void draft_clear(CalendarDraft *draft);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(CalendarDraft, draft_clear)

// Copies the name, as one line. Refuses an entry past the limits.
bool draft_add(CalendarDraft *draft, CalendarEntry entry, int line, Fault *fault);
void draft_note(CalendarDraft *draft, int line, const char *format, ...) G_GNUC_PRINTF(3, 4);
// The caller frees them. Past a hundred, the rest are only counted.
GStrv draft_notes(const CalendarDraft *draft);
// Says that `fault` is about `line`. Returns false.
bool draft_blame_line(Fault *fault, int line);
