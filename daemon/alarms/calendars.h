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
} Calendars;

Calendars calendars_new(void);
// Safe on zeros.
void calendars_clear(Calendars *calendars);
// Takes a reference, and replaces any of that name.
void calendars_put(Calendars *calendars, NamedCalendar *named);
void calendars_remove(Calendars *calendars, const char *name);
NamedCalendar *calendars_find(const Calendars *calendars, const char *name);
// References to all of them, in order of name. The caller frees the array.
GPtrArray *calendars_list(const Calendars *calendars);
// Refuses `named` if putting it would pass a limit above.
bool calendars_check_room(const Calendars *calendars, const NamedCalendar *named, Fault *fault);
