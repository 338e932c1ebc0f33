// A backup. Whatever is restored must open again from the forms in which it is then stored.
#include "checks.h"

#include "backup/backup.h"

#include <stdlib.h>
#include <unistd.h>

static RecordingFolder folder;

static void remove_folder(void) {
    rmdir(folder.path);
}

static void check_named_calendar(void *name G_GNUC_UNUSED, void *calendar,
                                 void *context G_GNUC_UNUSED) {
    check_calendar(calendar);
}

static void check_alarm(void *id G_GNUC_UNUSED, void *value, void *context G_GNUC_UNUSED) {
    const Alarm *alarm = value;
    check_spec(alarm->spec);
    check_progress(&alarm->progress);
}

static void check_stored_sound(void *name, void *stored, void *context G_GNUC_UNUSED) {
    g_autofree char *row = stored_sound_row(stored);
    Fault fault;
    g_autoptr(StoredSound) again = stored_sound_from_row(&folder, name, row, &fault);
    CHECK_OK(again, fault);
    CHECK_TEXT(again->text, ((StoredSound *)stored)->text);
    g_auto(Sound) sound = SOUND_DEFAULTS;
    if (fuzz_ok(stored_sound_load(again, SOUNDS_NOON, &sound, fuzz_fault())))
        check_sound(&sound);
    else
        CHECK(again->file && !again->file->frames);
}

static void check_settings(const Settings *settings) {
    g_autoptr(cJSON) written = settings_json(settings);
    Settings again = SETTINGS_DEFAULTS;
    Fault fault;
    CHECK_OK(settings_read(written, &again, &fault), fault);
    g_autoptr(cJSON) rewritten = settings_json(&again);
    CHECK(cJSON_Compare(written, rewritten, true));
}

void fuzz_one(const uint8_t *data, size_t size) {
    if (!folder.path) {
        CHECK(folder.path = g_dir_make_tmp("chimed-fuzz-XXXXXX", NULL));
        atexit(remove_folder);
    }
    Scene scene = fuzz_scene(size);
    g_auto(Backup) backup = {0};
    if (fuzz_ok(backup_read((JsonSource){-1, data, (int64_t)size}, &folder, scene.zone,
                            scene.now_ns, &backup, fuzz_fault()))) {
        check_settings(&backup.settings);
        g_hash_table_foreach(backup.calendars.by_name, check_named_calendar, NULL);
        g_hash_table_foreach(backup.alarms, check_alarm, NULL);
        g_hash_table_foreach(backup.sounds.sounds, check_stored_sound, NULL);
    }
    for (guint i = 0; i < backup.sounds.files->len; i++)
        unlink(((RecordingFile *)backup.sounds.files->pdata[i])->path);
}
