// What the database holds, as the ordered migrations that make it. Its format is the highest
// version here. A released row never changes, and what is added takes the next version.
//
// Rows are read before they are migrated, since the disk may be full. So a migration that rewrites
// rows must leave their reader able to read both forms.
#pragma once

// Each maps a name to a text. A row has its identifier, its name and the version that brought it.
// Progress is apart from the alarms, so that a ring writes little however long its tune.
#define STORED_TABLES(ROW)                                                                         \
    ROW(TABLE_SETTINGS, "settings", 1)                                                             \
    ROW(TABLE_CALENDARS, "calendars", 1)                                                           \
    ROW(TABLE_ALARMS, "alarms", 1)                                                                 \
    ROW(TABLE_PROGRESS, "progress", 1)                                                             \
    ROW(TABLE_SOUNDS, "sounds", 1)                                                                 \
    ROW(TABLE_TIMETABLES, "timetables", 2)                                                         \
    ROW(TABLE_TIMETABLE_PROGRESS, "timetable_progress", 2)                                         \
    ROW(TABLE_DAYS, "days", 2)

#define TABLE_IDENTIFIER(identifier, name, version) identifier,
typedef enum { STORED_TABLES(TABLE_IDENTIFIER) TABLE_COUNT } Table;

// Alarms have a log of their own, so that no flood of other events pushes out their records.
typedef enum { LOG_OF_ALARMS, LOG_OF_OTHERS, LOG_COUNT } HistoryLog;
extern const char *const LOG_TABLE_NAMES[LOG_COUNT];
extern const int LOG_SIZES[LOG_COUNT];

typedef struct {
    int version;
    const char *sql;
    const char *table; // the stored table that it makes, or NULL
} Migration;

// Begins with the stored tables, so a Table is an index into it. Ends in zeros.
extern const Migration MIGRATIONS[];

int schema_version(const Migration *migrations);
// The SQL that brings a database from one version, which is 0 for a new one, to another: by
// version, and then in the list's order. The caller frees it.
char *schema_upgrade_sql(const Migration *migrations, int from, int to);
