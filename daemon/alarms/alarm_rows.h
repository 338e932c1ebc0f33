// Alarms and calendars as rows of the store.
#pragma once

#include "alarms/calendar_set.h"
#include "scheduler/alarm.h"
#include "store/store.h"

void rows_put_alarm(Batch *batch, const char *id, bool named, const AlarmSpec *spec,
                    const AlarmProgress *progress);
void rows_put_progress(Batch *batch, const char *id, const AlarmProgress *progress);
void rows_delete_alarm(Batch *batch, const char *id);
void rows_put_calendar(Batch *batch, const NamedCalendar *named);

typedef struct {
    void (*found)(void *context, Alarm *alarm);
    // Damage took it; or its row is whole and is kept, but the host no longer knows its zone.
    void (*unusable)(void *context, const char *id, const char *reason);
    void *context;
} AlarmReader;

bool rows_read_alarms(Store *store, GTimeZone *host_zone, AlarmReader reader, Fault *fault);
bool rows_read_calendars(Store *store, CalendarSet *calendars, Fault *fault);
