#include "store/database.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { APPLICATION_ID = 0x43484d44 /* CHMD */ };

// With the file to ourselves, the write-ahead log needs no shared memory, and so no room on the
// disk before a read. A commit is then one append and one sync.
#define SESSION_PRAGMAS                                                                            \
    "PRAGMA locking_mode=EXCLUSIVE; PRAGMA synchronous=FULL; PRAGMA cache_size=-128;"              \
    "PRAGMA temp_store=MEMORY; PRAGMA wal_autocheckpoint=256; PRAGMA journal_size_limit=1100000"

static bool refuse(const char *path, const char *cause, Fault *fault) {
    return fault_set(fault, FAULT_UNAVAILABLE,
                     "%s is damaged (%.120s), and has been left as it is. Move it out of that "
                     "folder, with " DATABASE_NAME "-wal if that is there; then start chimed and "
                     "restore a backup with PUT /v1/backup",
                     path, cause);
}

bool database_met_damage(sqlite3 *database) {
    int code = sqlite3_errcode(database);
    return code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR;
}

bool database_fail(sqlite3 *database, const char *path, Fault *fault) {
    int code = sqlite3_errcode(database), error = sqlite3_system_errno(database);
    if (database_met_damage(database))
        return refuse(path, sqlite3_errmsg(database), fault);
    if (code == SQLITE_BUSY)
        return fault_set(fault, FAULT_UNAVAILABLE, "another program has %s open; close that first",
                         path);
    bool from_system = error && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN);
    return fault_set(fault, FAULT_STORAGE, "%s: %s", path,
                     code == SQLITE_FULL ? "the disk is full"
                     : from_system       ? g_strerror(error)
                                         : sqlite3_errmsg(database));
}

void database_close(sqlite3 *database, bool tidy) {
    if (database)
        sqlite3_db_config(database, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, !tidy, NULL);
    sqlite3_close(database);
}

static bool run(sqlite3 *database, const char *path, const char *sql, Fault *fault) {
    return sqlite3_exec(database, sql, NULL, NULL, NULL) == SQLITE_OK ||
           database_fail(database, path, fault);
}

// A statement that stands at its first row.
static sqlite3_stmt *ask(sqlite3 *database, const char *path, const char *sql, Fault *fault) {
    g_autoptr(sqlite3_stmt) statement = NULL;
    if (sqlite3_prepare_v2(database, sql, -1, &statement, NULL) == SQLITE_OK &&
        sqlite3_step(statement) == SQLITE_ROW)
        return g_steal_pointer(&statement);
    database_fail(database, path, fault);
    return NULL;
}

static bool check_identity(sqlite3 *database, const char *path, int newest, int *found,
                           Fault *fault) {
    g_autoptr(sqlite3_stmt) row =
        ask(database, path, "SELECT * FROM pragma_user_version, pragma_application_id", fault);
    if (!row)
        return false;
    int version = sqlite3_column_int(row, 0);
    bool ours = sqlite3_column_int(row, 1) == APPLICATION_ID;
    if (ours && version > newest)
        return fault_set(fault, FAULT_UNAVAILABLE,
                         "%s is from a newer chimed (its format is %d, and this one knows %d), "
                         "and has been left as it is. Install the newer version again, or give "
                         "this one another --state-dir",
                         path, version, newest);
    if (!ours || version < 1)
        return refuse(path, "it is empty, or not a chimed database", fault);
    *found = version;
    return true;
}

bool database_is_whole(sqlite3 *database) {
    g_autoptr(sqlite3_stmt) row = ask(database, "", "PRAGMA quick_check(1)", &(Fault){0});
    return row && !g_strcmp0((const char *)sqlite3_column_text(row, 0), "ok");
}

// A commit that changes nothing lands on its first frame, and so breaks its chain of checksums.
void database_spoil_failed_commit(sqlite3 *database, int version) {
    g_autofree char *sql = g_strdup_printf("PRAGMA user_version=%d", version);
    sqlite3_exec(database, sql, NULL, NULL, NULL);
}

static bool sync_path(const char *path) {
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool synced = fd >= 0 && (!fsync(fd) || errno == EINVAL);
    if (fd >= 0)
        close(fd);
    return synced;
}

static bool publish(const char *draft, const char *path, Fault *fault) {
    // A log that outlived its database would be played into the new one.
    g_autofree char *log = g_strconcat(path, "-wal", NULL);
    g_autofree char *old_log = g_strconcat(log, ".old", NULL);
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree char *parent = g_build_filename(folder, "..", NULL);
    if ((rename(log, old_log) && errno != ENOENT) || rename(draft, path) || !sync_path(folder))
        return fault_set(fault, FAULT_STORAGE, "%s: %s", path, g_strerror(errno));
    // The folder may be new too. Its parent need not be ours to open.
    sync_path(parent);
    return true;
}

static bool copy_pages(sqlite3 *from, sqlite3 *to, const char *path, Fault *fault) {
    sqlite3_backup *backup = sqlite3_backup_init(to, "main", from, "main");
    bool copied = backup && sqlite3_backup_step(backup, -1) == SQLITE_DONE;
    sqlite3_backup_finish(backup);
    return copied || database_fail(to, path, fault);
}

// From `original`, or else from `sql`. Under another name first: then a file of the real name that
// is empty or half made is damage.
static bool make_file(const char *path, sqlite3 *original, const char *sql, Fault *fault) {
    g_autofree char *draft = g_strconcat(path, ".new", NULL);
    unlink(draft);
    sqlite3 *database = NULL;
    bool made =
        (sqlite3_open(draft, &database) == SQLITE_OK || database_fail(database, path, fault)) &&
        run(database, path, "PRAGMA journal_mode=OFF", fault) &&
        (original ? copy_pages(original, database, path, fault)
                  : run(database, path, sql, fault)) &&
        run(database, path, "PRAGMA journal_mode=WAL", fault);
    sqlite3_close(database);
    if (made && publish(draft, path, fault))
        return true;
    unlink(draft);
    return false;
}

bool database_copy(sqlite3 *database, const char *path, Fault *fault) {
    return make_file(path, database, NULL, fault);
}

static void unlink_if_spare(const char *path) {
    struct stat file;
    if (!stat(path, &file) && file.st_nlink > 1)
        unlink(path);
}

bool database_replace(sqlite3 *database, const char *path, const char *kept, Fault *fault) {
    // By links, so that the folder is never without a database.
    g_autofree char *log = g_strconcat(path, "-wal", NULL);
    g_autofree char *kept_log = g_strconcat(kept, "-wal", NULL);
    if ((link(path, kept) && errno != ENOENT) || (link(log, kept_log) && errno != ENOENT))
        return fault_set(fault, FAULT_STORAGE, "%s: %s", kept, g_strerror(errno));
    if (make_file(path, database, NULL, fault))
        return true;
    unlink_if_spare(kept);
    unlink_if_spare(kept_log);
    return false;
}

static char *creation_sql(const Migration *migrations, int version) {
    g_autofree char *schema = schema_upgrade_sql(migrations, 0, version);
    return g_strdup_printf("BEGIN; %s PRAGMA application_id=%d; COMMIT", schema, APPLICATION_ID);
}

static bool create(const char *path, const Migration *migrations, Fault *fault) {
    g_autofree char *sql = creation_sql(migrations, schema_version(migrations));
    return make_file(path, NULL, sql, fault);
}

sqlite3 *database_in_memory(const Migration *migrations, int version) {
    g_autofree char *sql = creation_sql(migrations, version);
    sqlite3 *database = NULL;
    if (sqlite3_open(":memory:", &database) || sqlite3_exec(database, sql, NULL, NULL, NULL))
        g_error("cannot make a database in memory: %s", sqlite3_errmsg(database));
    return database;
}

static sqlite3 *connect_to(const char *path, const char *name, int flags, int newest, int *version,
                           Fault *fault) {
    sqlite3 *database = NULL;
    bool opened = sqlite3_open_v2(name, &database, flags, NULL) == SQLITE_OK;
    // Its pool for small allocations would stay resident, and saves us nothing.
    if (opened)
        sqlite3_db_config(database, SQLITE_DBCONFIG_LOOKASIDE, NULL, 0, 0);
    // Or SQLite would read nothing of a file that is cut short, or has one bad table in its schema.
    if (opened)
        sqlite3_db_config(database, SQLITE_DBCONFIG_WRITABLE_SCHEMA, true, NULL);
    if (!opened)
        database_fail(database, path, fault);
    else if (flags & SQLITE_OPEN_READWRITE && sqlite3_db_readonly(database, "main"))
        fault_set(fault, FAULT_STORAGE, "%s: the disk or the file is read-only", path);
    else if (run(database, path, SESSION_PRAGMAS, fault) &&
             check_identity(database, path, newest, version, fault))
        return database;
    database_close(database, false);
    return NULL;
}

sqlite3 *database_open(const char *path, const Migration *migrations, int *version, Fault *fault) {
    struct stat status;
    if (lstat(path, &status) && errno == ENOENT && !create(path, migrations, fault))
        return NULL;
    // SQLite would take it for a new database, and delete its log.
    if (!stat(path, &status) && !status.st_size) {
        refuse(path, "it is empty", fault);
        return NULL;
    }
    return connect_to(path, path, SQLITE_OPEN_READWRITE, schema_version(migrations), version,
                      fault);
}

sqlite3 *database_open_read_only(const char *path, const Migration *migrations, int *version,
                                 Fault *fault) {
    g_autofree char *log = g_strconcat(path, "-wal", NULL);
    g_autofree char *escaped = g_uri_escape_string(path, NULL, false);
    // "immutable" passes over the log, but without it SQLite would make one.
    g_autofree char *uri =
        g_strconcat("file:", escaped,
                    g_file_test(log, G_FILE_TEST_EXISTS) ? "?vfs=unix-none" : "?immutable=1", NULL);
    return connect_to(path, uri, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, schema_version(migrations),
                      version, fault);
}
