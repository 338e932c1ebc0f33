// A list of dates (calendar/date.h), one a line, as typed or as saved from a spreadsheet:
//
//   School holidays                     a title or a table's header, before the first date
//   # a comment; also after ; or //
//   25.12.2027 Christmas Day            a name after the date
//   Boxing Day,2027-12-26               or in a cell before it
//   2027-07-01..2027-08-15              a range, ends included; also with "-" or "to"
//   2027-05-01 [yearly]                 from then on; also [yearly until 2030-05-01]
//   2027-11-25 [yearly 4th thu]         by weekday; also [yearly last mon]
//   2027-12-25 Christmas (yearly)       other brackets, after the name, or alone in a cell
//   2027-07-01 Summer until 2027-08-15  a range's end after the name
//
// Anything else is refused with its line: a date is never dropped or guessed. Any other date
// or repeat in a name gets a note, unless it follows a #.
#pragma once

#include "calendar/calendar_draft.h"

bool date_list_read(const char *text, CalendarDraft *draft, Fault *fault);
// Appends the entry's line, with its "\n".
void date_list_write(const CalendarEntry *entry, GString *text);
