// A scan ends at the first bad page, so each table is scanned from both ends. Rows between two bad
// pages are then sought by name: an alarm and its progress have the same, in different tables.
#include "store/salvage.h"

#include "store/database.h"

static sqlite3_stmt *select_rows(sqlite3 *database, const char *table, const char *clauses) {
    g_autofree char *sql = g_strdup_printf("SELECT * FROM %s %s", table, clauses);
    sqlite3_stmt *statement = NULL;
    sqlite3_prepare_v2(database, sql, -1, &statement, NULL);
    return statement;
}

static sqlite3_stmt *insert_rows(sqlite3 *database, const char *table, const char *values) {
    g_autofree char *sql = g_strdup_printf("INSERT INTO %s VALUES (%s)", table, values);
    sqlite3_stmt *statement = NULL;
    sqlite3_prepare_v2(database, sql, -1, &statement, NULL);
    return statement;
}

// Stops at damage, or at a row that is there already. Returns whether it reached the table's end.
static bool copy_rows(sqlite3_stmt *rows, sqlite3_stmt *insert) {
    int result = SQLITE_ERROR;
    for (bool known = false; !known && rows && (result = sqlite3_step(rows)) == SQLITE_ROW;) {
        for (int i = 0; i < sqlite3_column_count(rows); i++)
            sqlite3_bind_value(insert, i + 1, sqlite3_column_value(rows, i));
        sqlite3_step(insert);
        known = sqlite3_extended_errcode(sqlite3_db_handle(insert)) == SQLITE_CONSTRAINT_PRIMARYKEY;
        sqlite3_reset(insert);
    }
    sqlite3_reset(rows);
    return result == SQLITE_DONE;
}

// The key of every table is its first column.
static void copy_ends(sqlite3 *damaged, sqlite3 *whole, const char *table, const char *values) {
    g_autoptr(sqlite3_stmt) insert = insert_rows(whole, table, values);
    g_autoptr(sqlite3_stmt) up = select_rows(damaged, table, "ORDER BY 1");
    g_autoptr(sqlite3_stmt) down = select_rows(damaged, table, "ORDER BY 1 DESC");
    if (insert && !copy_rows(up, insert))
        copy_rows(down, insert);
}

static void copy_namesakes(sqlite3 *damaged, sqlite3 *whole, const char *table, const char *other) {
    g_autoptr(sqlite3_stmt) insert = insert_rows(whole, table, "?, ?");
    // From both sides, since SQLite reaches a row of an inner page by way of a page beside it.
    g_autoptr(sqlite3_stmt) up = select_rows(damaged, table, "WHERE name >= ? ORDER BY 1");
    g_autoptr(sqlite3_stmt) down = select_rows(damaged, table, "WHERE name <= ? ORDER BY 1 DESC");
    g_autoptr(sqlite3_stmt) names = select_rows(whole, other, "");
    while (insert && up && sqlite3_step(names) == SQLITE_ROW) {
        sqlite3_bind_value(up, 1, sqlite3_column_value(names, 0));
        sqlite3_bind_value(down, 1, sqlite3_column_value(names, 0));
        copy_rows(up, insert);
        copy_rows(down, insert);
    }
}

void salvage_tables(sqlite3 *damaged, sqlite3 *whole) {
    for (int table = 0; table < TABLE_COUNT; table++)
        copy_ends(damaged, whole, MIGRATIONS[table].table, "?, ?");
    for (int log = 0; log < LOG_COUNT; log++)
        copy_ends(damaged, whole, LOG_TABLE_NAMES[log], "?, ?, ?, ?, ?");
    const char *alarms = MIGRATIONS[TABLE_ALARMS].table,
               *progress = MIGRATIONS[TABLE_PROGRESS].table;
    copy_namesakes(damaged, whole, alarms, progress);
    copy_namesakes(damaged, whole, progress, alarms);
}
