// A section that a later version brings leaves older backups good.
#include "unit.h"

#include "backup/backup.h"

static bool write_empty(void *context G_GNUC_UNUSED, GString *text) {
    g_string_append(text, "[]");
    return false;
}

static TextStream write_section(Services *services G_GNUC_UNUSED) {
    return (TextStream){write_empty, g_free, NULL};
}

static void *draft_new(const Restoring *restoring G_GNUC_UNUSED) {
    return g_new0(int, 1);
}

static bool count_item(JsonStream *stream, void *count, Fault *fault) {
    ++*(int *)count;
    return json_stream_skip(stream, fault);
}

static bool plan(void *count, Batch *batch, Fault *fault G_GNUC_UNUSED) {
    batch_put(batch, TABLE_SETTINGS, "count", g_strdup_printf("%d", *(int *)count));
    return true;
}

static const BackupSection OLD = {"old",      1,    true, write_section, draft_new,
                                  count_item, plan, NULL, g_free};
static const BackupSection NEW = {"new",      2,    true, write_section, draft_new,
                                  count_item, plan, NULL, g_free};
static const BackupSection *const SECTIONS[] = {&OLD, &NEW, NULL};

// `expected` is the count of each section, or else the start of the refusal.
static void check(const char *members, const char *expected) {
    g_autofree char *text = g_strdup_printf("{'format':'chimed-backup',%s}", members);
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_auto(Batch) batch = batch_new();
    JsonSource source = {-1, g_strdelimit(text, "'", '"'), (int64_t)strlen(text)};
    Restoring restoring;
    Fault result;
    backup_begin(&restoring, NULL, SECTIONS, utc, 0);
    if (backup_read(&restoring, SECTIONS, source, &batch, &result))
        fault_invalid(&result, NULL, "%s %s", g_array_index(batch.rows, BatchRow, 0).body,
                      g_array_index(batch.rows, BatchRow, 1).body);
    backup_end(&restoring);
    result.detail[strlen(expected)] = '\0';
    assert_string_equal(result.detail, expected);
}

TEST(only_the_sections_of_its_own_version_are_needed) {
    check("'version':1,'old':[1,2]", "2 0");
    check("'new':[1],'old':[],'version':2", "0 1");
    check("'version':2,'old':[1,2]", "the backup lacks 'new'");
    check("'version':1,'new':[]", "the backup lacks 'old'");
    check("'version':3,'old':[],'new':[],'newer':[]", "this backup is from a newer chimed");
}

TEST(a_backup_has_the_version_of_its_youngest_section) {
    g_autoptr(GString) text = g_string_new(NULL);
    TextStream stream = backup_write(NULL, SECTIONS);
    while (stream.write(stream.context, text))
        continue;
    stream.free(stream.context);
    assert_string_equal(text->str,
                        "{\"format\":\"chimed-backup\",\"version\":2,\n\"old\":[],\n\"new\":[]}\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_sections_of_its_own_version_are_needed),
        cmocka_unit_test(a_backup_has_the_version_of_its_youngest_section),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
