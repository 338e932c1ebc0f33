// The released sample, under a list of migrations that is two versions longer than the daemon's.
#include "host/clock.h"
#include "store/database.h"
#include "store/writer.h"
#include "unit.h"

#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define FILE_NAME "state/chimed.db"
#define LOG_NAME FILE_NAME "-wal"
#define COPY_NAME FILE_NAME ".v1"
#define TABLE_NOTES TABLE_COUNT // where one more row of STORED_TABLES would stand
#define OLD_ALARMS "1 late nap oven rtc tokyo work "
#define NEW_NOTES "1! late! nap! oven! rtc! tokyo! work! "

static Migration longer[100];
static char *scratch;
static Fault fault;

// Out of order on purpose. Run twice, or in the list's order, it gives other notes.
static void lengthen_list(void) {
    int version = schema_version(MIGRATIONS);
    Migration *next = mempcpy(longer, MIGRATIONS, TABLE_COUNT * sizeof(Migration));
    *next++ = (Migration){version + 1, "CREATE TABLE notes (name TEXT PRIMARY KEY, body)", "notes"};
    for (const Migration *rest = MIGRATIONS + TABLE_COUNT; rest->sql; rest++)
        *next++ = *rest;
    *next++ = (Migration){version + 2, "UPDATE notes SET name = name || '!'", NULL};
    *next = (Migration){version + 1, "INSERT INTO notes SELECT * FROM alarms", NULL};
}

static int remove_entry(const char *path, const struct stat *status G_GNUC_UNUSED,
                        int type G_GNUC_UNUSED, struct FTW *walk G_GNUC_UNUSED) {
    return remove(path);
}

static void remove_tree(const char *path) {
    nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static int enter_scratch(void **state G_GNUC_UNUSED) {
    g_autofree char *made = g_dir_make_tmp("chimed-store-XXXXXX", NULL);
    if (!made || chdir(made) || !(scratch = realpath(made, NULL)))
        return -1;
    g_autofree char *folder = g_build_filename(scratch, "state", NULL);
    return setenv("BAD_DISK", folder, true) || g_mkdir_with_parents(folder, 0700);
}

static int leave_scratch(void **state G_GNUC_UNUSED) {
    remove_tree(scratch);
    free(scratch);
    return chdir("/");
}

static bool exists(const char *path) {
    return !access(path, F_OK);
}

static void set_flag(const char *flag) {
    assert_true(g_file_set_contents(flag, "", 0, NULL));
}

static int append_columns(void *text, int count, char **values, char **names G_GNUC_UNUSED) {
    for (int i = 0; i < count; i++)
        g_string_append_printf(text, "%s ", values[i] ? values[i] : "NULL");
    return 0;
}

// Leaves its changes in the write-ahead log, as a daemon that was killed would.
static char *run_sql(const char *path, const char *sql) {
    sqlite3 *database = NULL;
    GString *text = g_string_new(NULL);
    if (sqlite3_open(path, &database) ||
        sqlite3_exec(database, "PRAGMA locking_mode=EXCLUSIVE", NULL, NULL, NULL) ||
        sqlite3_exec(database, sql, append_columns, text, NULL))
        fail_msg("%s: %s", path, sqlite3_errmsg(database));
    database_close(database, false);
    return g_string_free(text, false);
}

#define ALL_ROWS                                                                                   \
    "SELECT * FROM settings; SELECT * FROM calendars; SELECT * FROM alarms; SELECT * FROM "        \
    "progress; SELECT * FROM sounds; SELECT * FROM alarm_history; SELECT * FROM other_history;"    \
    "PRAGMA integrity_check; PRAGMA application_id; PRAGMA journal_mode;"
#define FORMAT "SELECT sql FROM sqlite_schema ORDER BY name; PRAGMA user_version;"

static void assert_answer(const char *path, const char *sql, const char *expected) {
    g_autofree char *answer = run_sql(path, sql);
    assert_string_equal(answer, expected);
}

// With one more alarm, which is only in the log.
static void lay_sample(void) {
    remove_tree("state");
    g_mkdir_with_parents("state", 0700);
    g_autofree char *sql = NULL;
    assert_true(
        g_file_get_contents(SOURCE_DIR "/tests/e2e/store/format1/chimed.sql", &sql, NULL, NULL));
    g_free(run_sql(FILE_NAME, sql));
    g_free(run_sql(FILE_NAME, "PRAGMA wal_checkpoint(TRUNCATE);"
                              "INSERT INTO alarms VALUES ('late', '{}')"));
}

static char *checksum(void) {
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
    for (int i = 0; i < 2; i++) {
        g_autofree char *bytes = NULL;
        gsize size;
        assert_true(g_file_get_contents(i ? LOG_NAME : FILE_NAME, &bytes, &size, NULL));
        g_checksum_update(sum, (guchar *)bytes, (gssize)size);
    }
    return g_strdup(g_checksum_get_string(sum));
}

static Store *open_store(const Migration *migrations) {
    Store *store = store_open_with("state", migrations, &fault);
    if (!store)
        fail_msg("%s", fault.detail);
    return store;
}

static bool append_name(void *text, const char *name, const char *body G_GNUC_UNUSED,
                        Fault *unused G_GNUC_UNUSED) {
    g_string_append_printf(text, "%s ", name);
    return true;
}

static void assert_names(Store *store, Table table, const char *expected) {
    g_autoptr(GString) names = g_string_new(NULL);
    assert_true(store_read(store, table, NULL, append_name, names, &fault));
    assert_string_equal(names->str, expected);
}

static bool write_nothing(Store *store) {
    g_auto(Batch) batch = batch_new();
    return store_write(store, &batch, &fault);
}

static void assert_migrated(Store *store) {
    assert_false(store_is_outdated(store));
    assert_names(store, TABLE_ALARMS, OLD_ALARMS);
    assert_names(store, TABLE_NOTES, NEW_NOTES);
}

TEST(a_new_database_is_made_by_the_list) {
    Store *store = open_store(longer);
    g_auto(Batch) batch = batch_new();
    batch_put(&batch, TABLE_NOTES, "a", g_strdup("b"));
    assert_false(store_is_outdated(store));
    assert_true(store_write(store, &batch, &fault));
    assert_names(store, TABLE_NOTES, "a ");
    store_close(store);
    assert_false(exists(COPY_NAME));

    // It is what the released one becomes.
    g_autofree char *format = run_sql(FILE_NAME, FORMAT);
    lay_sample();
    store = open_store(longer);
    assert_true(write_nothing(store));
    store_close(store);
    assert_answer(FILE_NAME, FORMAT, format);
}

TEST(the_copy_is_the_way_back) {
    lay_sample();
    g_autofree char *before = run_sql(FILE_NAME, ALL_ROWS FORMAT);
    Store *store = open_store(longer);
    assert_true(write_nothing(store));
    assert_true(write_nothing(store));
    assert_migrated(store);
    store_close(store);
    assert_null(store_open("state", &fault));
    assert_contains(fault.detail, "newer chimed");

    unlink(LOG_NAME);
    assert_int_equal(rename(COPY_NAME, FILE_NAME), 0);
    assert_answer(FILE_NAME, ALL_ROWS FORMAT, before);
    store = open_store(MIGRATIONS);
    assert_names(store, TABLE_ALARMS, OLD_ALARMS);
    store_close(store);
}

// Returns whether the child got as far as that write or sync.
static bool migrate_until_killed(int step) {
    pid_t child = fork();
    if (!child) {
        char number[16];
        snprintf(number, sizeof number, "%d", step);
        setenv("BAD_DISK_KILL_AT", number, true);
        Store *store = store_open_with("state", longer, &fault);
        if (!store || !write_nothing(store))
            _exit(1);
        store_close(store);
        _exit(0);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(!status || (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL));
    return status;
}

TEST(a_kill_at_any_write_leaves_the_old_database_or_the_new) {
    int old = 0, copied = 0, migrated = 0;
    for (bool killed = true; killed;) {
        lay_sample();
        g_autofree char *rows = run_sql(FILE_NAME, ALL_ROWS);
        g_autofree char *whole = run_sql(FILE_NAME, ALL_ROWS FORMAT);
        killed = migrate_until_killed(old + migrated + 1);
        if (exists(COPY_NAME))
            assert_answer(COPY_NAME, ALL_ROWS FORMAT, whole);
        Store *store = open_store(longer);
        if (store_is_outdated(store)) {
            old++;
            copied += exists(COPY_NAME);
            assert_true(write_nothing(store));
        } else {
            migrated++;
        }
        assert_migrated(store);
        store_close(store);
        assert_answer(FILE_NAME, ALL_ROWS, rows);
        assert_answer(COPY_NAME, ALL_ROWS FORMAT, whole);
    }
    print_message("%d kills: %d before the copy, %d more before the commit\n", old + migrated - 1,
                  old - copied, copied);
    assert_true(old > copied && copied > 0 && migrated > 1);
}

TEST(a_kill_at_any_write_of_a_new_database_is_no_damage) {
    int step = 0;
    for (bool killed = true; killed; remove_tree("state")) {
        killed = migrate_until_killed(++step);
        Store *store = open_store(longer);
        assert_false(store_is_outdated(store));
        assert_names(store, TABLE_NOTES, "");
        store_close(store);
    }
    assert_true(step > TABLE_COUNT);
}

TEST(a_bad_disk_is_read_and_migrated_once_it_is_mended) {
    const char *flags[] = {"disk-full", "disk-read-only", "disk-unsynced"};
    for (size_t i = 0; i < G_N_ELEMENTS(flags); i++) {
        lay_sample();
        g_autofree char *before = checksum();
        set_flag(flags[i]);
        Store *store = open_store(longer);
        assert_false(write_nothing(store));
        assert_int_equal(fault.kind, FAULT_STORAGE);
        assert_names(store, TABLE_ALARMS, OLD_ALARMS);
        assert_names(store, TABLE_NOTES, "");
        g_autofree char *after = checksum();
        assert_string_equal(after, before);
        assert_false(exists(COPY_NAME) || exists(COPY_NAME ".new"));

        unlink(flags[i]);
        assert_true(write_nothing(store));
        assert_migrated(store);
        store_close(store);
    }
}

static const char *flag_at_commit;

static int spoil_disk(void *context G_GNUC_UNUSED) {
    if (flag_at_commit && exists(COPY_NAME))
        set_flag(g_steal_pointer(&flag_at_commit));
    return 0;
}

static int watch_commits(sqlite3 *database) {
    sqlite3_commit_hook(database, spoil_disk, NULL);
    return SQLITE_OK;
}

TEST(a_disk_that_fails_after_the_copy_leaves_the_old_database) {
    sqlite3_auto_extension((void (*)(void))watch_commits);
    for (int full = 0; full < 2; full++) {
        const char *flag = full ? "disk-full" : "disk-unsynced";
        lay_sample();
        g_autofree char *before = run_sql(FILE_NAME, ALL_ROWS FORMAT);
        Store *store = open_store(longer);
        flag_at_commit = flag;
        assert_false(write_nothing(store));
        assert_true(exists(COPY_NAME) && store_is_outdated(store));
        assert_names(store, TABLE_ALARMS, OLD_ALARMS);
        assert_names(store, TABLE_NOTES, "");
        store_close(store);
        unlink(flag);
        assert_answer(FILE_NAME, ALL_ROWS FORMAT, before);
    }
    sqlite3_reset_auto_extension();
}

TEST(a_migration_that_fails_halfway_changes_nothing) {
    lay_sample();
    g_free(run_sql(FILE_NAME, "CREATE TABLE notes (name)"));
    g_autofree char *before = checksum();
    const Migration broken[] = {
        {2, "DELETE FROM alarms", NULL}, {3, longer[TABLE_NOTES].sql, NULL}, {0}};
    Store *store = open_store(broken);
    assert_false(write_nothing(store));
    assert_contains(fault.detail, "already exists");
    store_close(store);
    g_autofree char *after = checksum();
    assert_string_equal(after, before);
}

TEST(a_damaged_database_is_migrated_when_it_is_replaced) {
    lay_sample();
    g_free(run_sql(FILE_NAME, "DROP TABLE calendars"));
    Store *store = open_store(longer);
    assert_names(store, TABLE_CALENDARS, "");
    assert_names(store, TABLE_ALARMS, OLD_ALARMS);
    g_auto(Batch) batch = batch_new();
    for (int table = TABLE_SETTINGS + 1; table < TABLE_COUNT; table++) {
        assert_false(store_write(store, &batch, &fault));
        batch_delete_all(&batch, (Table)table);
    }
    assert_true(store_write(store, &batch, &fault));
    assert_null(store_trouble(store));
    assert_names(store, TABLE_NOTES, NEW_NOTES);
    store_close(store);
    assert_answer(FILE_NAME, "PRAGMA integrity_check; PRAGMA journal_mode", "ok wal ");
}

typedef struct {
    sd_event *loop;
    Clock *clock;
    Events *events;
    Store *store;
    Writer *writer;
} Daemon;

static Daemon start(void) {
    Daemon daemon = {.store = open_store(longer)};
    assert_true(sd_event_new(&daemon.loop) >= 0);
    assert_non_null(daemon.clock = clock_new(daemon.loop, &fault));
    daemon.events = events_new(daemon.clock);
    assert_non_null(daemon.writer = writer_new(daemon.loop, daemon.events, daemon.store, &fault));
    return daemon;
}

static void stop(Daemon daemon) {
    writer_drain(daemon.writer);
    writer_free(daemon.writer);
    store_close(daemon.store);
    events_free(daemon.events);
    clock_free(daemon.clock);
    sd_event_unref(daemon.loop);
}

static void run_until_health_is(Daemon daemon, bool ok) {
    while (!writer_error(daemon.writer) != ok)
        assert_true(sd_event_run(daemon.loop, UINT64_C(120) * G_USEC_PER_SEC) > 0);
}

TEST(the_writer_migrates_unasked_and_tries_again) {
    lay_sample();
    set_flag("disk-full");
    Daemon daemon = start();
    run_until_health_is(daemon, false);
    assert_contains(writer_error(daemon.writer), "disk is full");
    unlink("disk-full");
    run_until_health_is(daemon, true);
    assert_migrated(daemon.store);
    stop(daemon);
}

TEST(a_start_that_fails_does_not_migrate) {
    lay_sample();
    stop(start());
    assert_false(exists(COPY_NAME));
    assert_answer(FILE_NAME, "PRAGMA user_version", "1 ");
}

TEST(an_unfit_database_is_left_as_it_is) {
    const char *cases[][2] = {
        {"UPDATE alarms SET body = x'ff'", "a row of its alarms"},
        {"DROP TABLE alarms", "no such table"},
        {"PRAGMA application_id = 7", "not a chimed database"},
        {"PRAGMA user_version = 0", "not a chimed database"},
        {"PRAGMA user_version = 1000", "newer chimed"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        lay_sample();
        g_free(run_sql(FILE_NAME, cases[i][0]));
        g_autofree char *before = checksum();
        g_autoptr(GString) names = g_string_new(NULL);
        Store *store = store_open_with("state", longer, &fault);
        assert_int_equal(store != NULL, i < 2);
        if (store) {
            assert_true(store_read(store, TABLE_ALARMS, NULL, append_name, names, &fault));
            assert_string_equal(names->str, "");
            assert_false(write_nothing(store));
            store_close(store);
        }
        assert_contains(fault.detail, cases[i][1]);
        g_autofree char *after = checksum();
        assert_string_equal(after, before);
        assert_false(exists(COPY_NAME));
    }
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

int main(void) {
    lengthen_list();
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_new_database_is_made_by_the_list),
        IN_SCRATCH(the_copy_is_the_way_back),
        IN_SCRATCH(a_kill_at_any_write_leaves_the_old_database_or_the_new),
        IN_SCRATCH(a_kill_at_any_write_of_a_new_database_is_no_damage),
        IN_SCRATCH(a_bad_disk_is_read_and_migrated_once_it_is_mended),
        IN_SCRATCH(a_disk_that_fails_after_the_copy_leaves_the_old_database),
        IN_SCRATCH(a_migration_that_fails_halfway_changes_nothing),
        IN_SCRATCH(a_damaged_database_is_migrated_when_it_is_replaced),
        IN_SCRATCH(the_writer_migrates_unasked_and_tries_again),
        IN_SCRATCH(a_start_that_fails_does_not_migrate),
        IN_SCRATCH(an_unfit_database_is_left_as_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
