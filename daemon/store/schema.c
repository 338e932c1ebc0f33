#include "store/schema.h"

#include <glib.h>
#include <stdbool.h>

const char *const LOG_TABLE_NAMES[LOG_COUNT] = {
    [LOG_OF_ALARMS] = "alarm_history", [LOG_OF_OTHERS] = "other_history"};
const int LOG_SIZES[LOG_COUNT] = {[LOG_OF_ALARMS] = 10000, [LOG_OF_OTHERS] = 1000};

#define MAKE_TABLE(identifier, name, version)                                                      \
    {version, "CREATE TABLE " name " (name TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID",   \
     name},
#define LOG_COLUMNS                                                                                \
    "(place INTEGER PRIMARY KEY, number INTEGER NOT NULL, type TEXT NOT NULL, alarm TEXT, "        \
    "json TEXT NOT NULL)"

const Migration MIGRATIONS[] = {
    STORED_TABLES(MAKE_TABLE) // and then every other change:
    {.version = 1, .sql = "CREATE TABLE alarm_history " LOG_COLUMNS},
    {.version = 1, .sql = "CREATE TABLE other_history " LOG_COLUMNS},
    {0},
};

int schema_version(const Migration *migrations) {
    int version = 0;
    for (const Migration *each = migrations; each->sql; each++)
        version = MAX(version, each->version);
    return version;
}

char *schema_upgrade_sql(const Migration *migrations, int from, int to) {
    GString *sql = g_string_new(NULL);
    for (int next = from + 1; next <= to; next++)
        for (const Migration *each = migrations; each->sql; each++)
            if (each->version == next)
                g_string_append_printf(sql, "%s;", each->sql);
    g_string_append_printf(sql, "PRAGMA user_version=%d;", to);
    return g_string_free(sql, false);
}
