// Which entries of a file the user wants, and what the user should know to choose well: a public
// feed often mixes days off with days on which everyone works.
#pragma once

#include "calendar/calendar_draft.h"

typedef struct EntryFilter EntryFilter;

// Each is NULL, or texts with commas between them. Case does not matter.
EntryFilter *entry_filter_new(const char *match, const char *omit);
void entry_filter_free(EntryFilter *filter);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(EntryFilter, entry_filter_free)

// Whether `match` and `omit` keep an entry. `text` is all that the file says of it.
bool entry_filter_wants(EntryFilter *filter, const char *text);
// Whether `match` itself holds this text, in lower case.
bool entry_filter_asks_for(const EntryFilter *filter, const char *text);
// Looks over an entry that was taken. `kind` is its category or description, or "".
void entry_filter_review(EntryFilter *filter, const char *text, const char *kind);
// Adds its notes. Refuses a choice that leaves nothing, since a slip must not wipe a calendar.
bool entry_filter_report(const EntryFilter *filter, CalendarDraft *draft, Fault *fault);
