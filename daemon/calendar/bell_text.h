// Bells from a timetable as a school publishes it, or as a spreadsheet saves it:
//
//   8:30 First lesson      Period 4 12.25-1.15      08:30,Mon-Fri,Assembly      0830 - 0920 Maths
//
// calendar/bell_row.h says what is a time, and calendar/bell_table.h what is a row of which table.
// A range rings at both ends, but once where it ends as the next begins. A time without am or pm
// takes its half of the day from the other end of its range, or from the rows above.
#pragma once

#include "calendar/bells.h"

// `part` chooses among several timetables, from 1; with 0 they are refused, and the fault's field
// is "part". The caller frees `title`, which may be "". `notes` gets new sentences.
GArray *bells_from_text(const char *text, int part, char **title, GPtrArray *notes, Fault *fault);
