// The store and its writer: durability, the lock, the history, and a flush that fails.
#include "../alarms/scratch.c" // NOLINT(bugprone-suspicious-include)
#include "base/units.h"
#include "host/timer.h"
#include "store/writer.h"

#include <stdlib.h>
#include <sys/wait.h>

static Scratch *parent;
static char *folder;
static Fault fault;

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Store, store_close)

static int enter_scratch(void **state G_GNUC_UNUSED) {
    parent = scratch_new();
    folder = g_build_filename(parent, "state", NULL);
    return chdir(parent) || setenv("BAD_DISK", folder, true) || g_mkdir_with_parents(folder, 0700);
}

static int leave_scratch(void **state G_GNUC_UNUSED) {
    scratch_free(folder);
    scratch_free(parent);
    return chdir("/");
}

static Store *open_store(void) {
    Store *store = store_open(folder, &fault);
    assert_non_null(store);
    return store;
}

static Store *new_store(void) {
    scratch_free(g_strdup(folder));
    return open_store();
}

static void set_flag(const char *flag) {
    assert_true(g_file_set_contents(flag, "", 0, NULL));
}

static bool put_row(void *name, Batch *batch, Fault *ignored G_GNUC_UNUSED) {
    batch_put(batch, TABLE_SETTINGS, name, g_strdup("text"));
    return true;
}

static bool write_row(Store *store, char *name) {
    g_auto(Batch) batch = batch_new();
    return put_row(name, &batch, NULL) && store_write(store, &batch, &fault);
}

static bool append_name(void *names, const char *name, const char *body G_GNUC_UNUSED,
                        Fault *ignored G_GNUC_UNUSED) {
    g_string_append_printf(names, "%s ", name);
    return true;
}

static void write_records(Store *store, HistoryLog log, int first, int last) {
    g_auto(Batch) batch = batch_new();
    for (int number = first; number <= last; number++) {
        Record *record = g_rc_box_new(Record);
        *record = (Record){log, number, g_strdup("a.b"), NULL, g_strdup_printf("%d", number)};
        g_ptr_array_add(batch.records, record);
    }
    assert_true(store_write(store, &batch, &fault));
}

TEST(a_second_store_is_refused_the_folder) {
    g_autoptr(Store) store = new_store();
    assert_true(write_row(store, "first"));
    assert_null(store_open(folder, &fault));
    assert_contains(fault.detail, "another chimed is already using");
}

TEST(a_write_whose_sync_failed_is_refused_and_stays_undone_after_a_kill) {
    store_close(new_store());
    pid_t child = fork();
    if (!child) {
        Store *store = open_store();
        bool kept = write_row(store, "kept");
        set_flag("disk-unsynced");
        _exit(!kept || write_row(store, "refused"));
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    unlink("disk-unsynced");
    assert_int_equal(status, 0);
    g_autoptr(Store) store = open_store();
    g_autoptr(GString) names = g_string_new(NULL);
    assert_true(store_read(store, TABLE_SETTINGS, NULL, append_name, names, &fault));
    assert_string_equal(names->str, "kept ");
}

TEST(a_log_keeps_its_last_records_and_pushes_out_none_of_the_other) {
    g_autoptr(Store) store = new_store();
    write_records(store, LOG_OF_ALARMS, 1, 1);
    write_records(store, LOG_OF_OTHERS, 2, 1003);
    g_autoptr(GString) json = g_string_new(NULL);
    assert_true(store_read_history(store, &(HistoryFilter){.limit = 2000}, json, &fault));
    assert_true(g_str_has_prefix(json->str, "1003,1002,"));
    assert_true(g_str_has_suffix(json->str, ",5,4,1,"));
}

TEST(the_last_number_is_the_highest_of_either_log) {
    g_autoptr(Store) store = new_store();
    for (int number = 1; number <= 3; number++) {
        int64_t last;
        write_records(store, number % 2 ? LOG_OF_OTHERS : LOG_OF_ALARMS, number, number);
        assert_true(store_last_record_number(store, &last, &fault));
        assert_int_equal(last, number);
    }
}

TEST(a_filter_takes_a_type_or_its_family_but_no_other_prefix) {
    Record record = {.type = "alarm.fired"};
    assert_true(history_filter_matches(&(HistoryFilter){.type = "alarm"}, &record));
    assert_true(history_filter_matches(&(HistoryFilter){.type = "alarm.fired"}, &record));
    assert_false(history_filter_matches(&(HistoryFilter){.type = "alarm.f"}, &record));
}

// A writer on a full disk, with one row to carry.
typedef struct {
    sd_event *loop;
    Clock *clock;
    Events *events;
    Store *store;
    Writer *writer;
    int collected, settled, stored, marks;
    int64_t settled_ns;
} Rig;

static void collect(void *rig, Batch *batch) {
    ((Rig *)rig)->collected++;
    put_row("carried", batch, NULL);
}

static void settle(void *context, bool stored) {
    Rig *rig = context;
    rig->settled++;
    rig->stored += stored;
    rig->settled_ns = clock_monotonic_ns();
}

static void mark(void *rig) {
    ((Rig *)rig)->marks++;
}

static void run_until(const Rig *rig, const int *count, int wanted) {
    while (*count < wanted)
        assert_true(sd_event_run(rig->loop, UINT64_C(120) * G_USEC_PER_SEC) > 0);
}

static void fail_first_flush(Rig *rig) {
    *rig = (Rig){.store = new_store()};
    assert_true(sd_event_new(&rig->loop) >= 0);
    assert_non_null(rig->clock = clock_new(rig->loop, &fault));
    rig->events = events_new(rig->clock);
    assert_non_null(rig->writer = writer_new(rig->loop, rig->events, rig->store, &fault));
    writer_carry(rig->writer, (Carrier){collect, settle, rig});
    set_flag("disk-full");
    writer_flush_by(rig->writer, 0);
    run_until(rig, &rig->settled, 1);
}

static void rig_clear(Rig *rig) {
    writer_free(rig->writer);
    store_close(rig->store);
    events_free(rig->events);
    clock_free(rig->clock);
    sd_event_unref(rig->loop);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Rig, rig_clear)

TEST(a_flush_that_fails_is_tried_again_after_ever_longer_waits) {
    g_auto(Rig) rig;
    fail_first_flush(&rig);
    int64_t first_ns = rig.settled_ns;
    run_until(&rig, &rig.settled, 2);
    unlink("disk-full");
    assert_int_equal(rig.stored, 0);
    run_until(&rig, &rig.stored, 1);
    assert_true(rig.settled_ns - first_ns >= 3 * NS_PER_S);
}

TEST(what_is_carried_follows_the_first_write_that_succeeds) {
    g_auto(Rig) rig;
    fail_first_flush(&rig);
    unlink("disk-full");
    writer_submit(rig.writer, (WriterJob){.plan = put_row, .context = "asked"});
    while (writer_error(rig.writer))
        assert_true(sd_event_run(rig.loop, UINT64_C(120) * G_USEC_PER_SEC) > 0);
    // Timers that are due fire in order.
    Timer *timer = timer_new(rig.loop, mark, &rig);
    timer_set(timer, 0);
    run_until(&rig, &rig.marks, 1);
    timer_free(timer);
    assert_int_equal(rig.collected, 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_second_store_is_refused_the_folder),
        cmocka_unit_test(a_write_whose_sync_failed_is_refused_and_stays_undone_after_a_kill),
        cmocka_unit_test(a_log_keeps_its_last_records_and_pushes_out_none_of_the_other),
        cmocka_unit_test(the_last_number_is_the_highest_of_either_log),
        cmocka_unit_test(a_filter_takes_a_type_or_its_family_but_no_other_prefix),
        cmocka_unit_test(a_flush_that_fails_is_tried_again_after_ever_longer_waits),
        cmocka_unit_test(what_is_carried_follows_the_first_write_that_succeeds),
    };
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
