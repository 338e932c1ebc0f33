// Calendars by name.
#pragma once

#include "calendar/calendar.h"

enum { CALENDARS_MAX = 200, CALENDARS_MAX_BYTES = 8 << 20 };

typedef struct {
    char *name;
    Calendar *calendar;
} NamedCalendar;

// Takes `calendar`.
NamedCalendar *named_calendar_new(const char *name, Calendar *calendar);
void named_calendar_unref(NamedCalendar *named);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(NamedCalendar, named_calendar_unref)
// {"name", "count"}, where the count is of entries; and "dates" if asked. The caller frees it.
cJSON *named_calendar_json(const NamedCalendar *named, bool with_dates);

typedef struct {
    GHashTable *by_name; // name -> Calendar, as a RuleContext takes it
    GTree *in_order;     // name -> NamedCalendar
} CalendarSet;

CalendarSet calendar_set_new(void);
// Safe on zeros.
void calendar_set_clear(CalendarSet *calendars);
// Takes a reference, and replaces any of that name.
void calendar_set_put(CalendarSet *calendars, NamedCalendar *named);
void calendar_set_remove(CalendarSet *calendars, const char *name);
NamedCalendar *calendar_set_find(const CalendarSet *calendars, const char *name);
// References to all of them, in order of name. The caller frees the array.
GPtrArray *calendar_set_list(const CalendarSet *calendars);
// Refuses `named` if putting it would pass a limit above.
bool calendar_set_check_room(const CalendarSet *calendars, const NamedCalendar *named,
                             Fault *fault);
