// A backup. Whatever is restored must open again from the rows in which it is then stored.
#include "checks.h"

#include "backup/backup.h"
#include "scheduler/roster.h"
#include "sounds/sounds.h"

#include <stdlib.h>
#include <unistd.h>

static Sounds sounds;

static void empty_folder(void) {
    g_autoptr(GDir) dir = g_dir_open(sounds.folder.path, 0, NULL);
    for (const char *name; (name = g_dir_read_name(dir));) {
        g_autofree char *path = g_build_filename(sounds.folder.path, name, NULL);
        unlink(path);
    }
}

static void remove_folder(void) {
    rmdir(sounds.folder.path);
}

static void check_stored_sound(const BatchRow *row) {
    Fault fault;
    g_autoptr(StoredSound) stored =
        stored_sound_from_row(&sounds.folder, row->name, row->body, &fault);
    CHECK_OK(stored, fault);
    g_autofree char *again = stored_sound_row(stored);
    CHECK_TEXT(strchr(again, '\n'), strchr(row->body, '\n'));
    g_auto(Sound) sound = SOUND_DEFAULTS;
    if (fuzz_ok(stored_sound_load(stored, SOUNDS_NOON, &sound, fuzz_fault())))
        check_sound(&sound);
    else
        CHECK(stored->file && !stored->file->frames);
}

static void check_row(const BatchRow *row, Scene scene) {
    Fault fault;
    if (row->table == TABLE_SOUNDS) {
        check_stored_sound(row);
    } else if (row->table == TABLE_CALENDARS) {
        g_autoptr(Calendar) calendar = calendar_parse(row->body, NULL, &fault);
        CHECK_OK(calendar, fault);
        check_calendar(calendar);
    } else if (row->table == TABLE_PROGRESS || row->table == TABLE_TIMETABLE_PROGRESS) {
        AlarmProgress progress;
        CHECK_OK(alarm_progress_parse(row->body, &progress, &fault), fault);
        check_progress(&progress);
    } else if (row->table == TABLE_ALARMS) {
        g_autoptr(cJSON) fields = cJSON_Parse(row->body);
        g_autoptr(AlarmSpec) spec = alarm_spec_read(fields, scene.zone, 0, &fault);
        CHECK_OK(spec, fault);
        check_spec(spec);
    } else if (row->table == TABLE_TIMETABLES) {
        g_autoptr(cJSON) fields = cJSON_Parse(row->body);
        g_autoptr(GPtrArray) notes = g_ptr_array_new_with_free_func(g_free);
        g_autoptr(Timetable) timetable =
            timetable_read(row->name, NULL, fields, scene.zone, 0, notes, &fault);
        CHECK_OK(timetable, fault);
        CHECK_TEXT(timetable->text, row->body);
    } else if (row->table == TABLE_DAYS) {
        g_autoptr(cJSON) list = cJSON_Parse(row->body);
        g_autoptr(GArray) assignments = assignments_read(list, &fault);
        CHECK_OK(assignments, fault);
    } else {
        g_autoptr(JsonStream) stream =
            json_stream_new((JsonSource){-1, row->body, (int64_t)strlen(row->body)});
        g_autofree void *settings = settings_backup_section.draft_new(&(Restoring){0});
        CHECK_OK(settings_backup_section.read(stream, settings, &fault), fault);
        g_auto(Batch) again = batch_new();
        CHECK_OK(settings_backup_section.plan(settings, &again, &fault), fault);
        CHECK_TEXT(g_array_index(again.rows, BatchRow, 0).body, row->body);
    }
}

void fuzz_one(const uint8_t *data, size_t size) {
    if (!sounds.folder.path) {
        CHECK(sounds.folder.path = g_dir_make_tmp("chimed-fuzz-XXXXXX", NULL));
        atexit(remove_folder);
    }
    Scene scene = fuzz_scene(size);
    Services services = {.sounds = &sounds};
    Restoring restoring;
    g_auto(Batch) batch = batch_new();
    backup_begin(&restoring, &services, BACKUP_SECTIONS, scene.zone, scene.now_ns);
    if (fuzz_ok(backup_read(&restoring, BACKUP_SECTIONS, (JsonSource){-1, data, (int64_t)size},
                            &batch, fuzz_fault())))
        for (guint i = 0; i < batch.rows->len; i++)
            if (g_array_index(batch.rows, BatchRow, i).body)
                check_row(&g_array_index(batch.rows, BatchRow, i), scene);
    backup_end(&restoring);
    empty_folder();
}
