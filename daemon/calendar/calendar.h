// A calendar: a set of days, such as holidays, with the names that were given to them. It is read
// from a list of dates (calendar/date_list.h) or an .ics file (calendar/ics.h), and never changes.
#pragma once

#include "base/json.h"

typedef struct Calendar Calendar;

// Reads either form from UTF-8 text with "\n" line ends. A fault has its `line`. `notes`, unless
// NULL, gets a sentence for each thing that was passed over or not honoured; the caller frees it.
Calendar *calendar_parse(const char *text, GStrv *notes, Fault *fault);
// The same from the field `dates`: text, or an array of lines. The array may be empty, but
// not the text: that is what a failed download leaves, and it must not wipe a calendar.
Calendar *calendar_read(const cJSON *fields, GStrv *notes, Fault *fault);
// The same for a user's file, with the fields `match` and `omit`. `zone` is for times in UTC, and
// `today` says what is past.
Calendar *calendar_import(const cJSON *fields, GTimeZone *zone, int today, GStrv *notes,
                          Fault *fault);
void calendar_free(Calendar *calendar);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Calendar, calendar_free)

// The canonical list, in order of date, which calendar_parse reads back the same with no notes:
//
//   2027-12-24..2028-01-02 # Winter break
//   2027-12-25 [yearly] # Christmas Day
//   2028-01-03 [FREQ=WEEKLY;INTERVAL=2 until 2029-12-31] # Bins
//
// It belongs to the calendar.
const char *calendar_text(const Calendar *calendar);
// Adds those lines to `object` as the array `dates`, which calendar_read reads back.
void calendar_write(const Calendar *calendar, cJSON *object);

// Which of the 32 days from `day` (days since 1970-01-01) it holds; bit 0 is `day`. Constant time.
uint32_t calendar_days_from(const Calendar *calendar, int day);
// How many Mondays to Fridays it holds, of the 365 days from `today`.
int calendar_weekdays_ahead(const Calendar *calendar, int today);
