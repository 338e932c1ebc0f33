// An alarm's fields on the first line, and a patch to them on the rest.
#include "checks.h"

#include "alarms/alarm_sound.h"
#include "http/form.h"

static GHashTable *calendars(void) {
    static GHashTable *table;
    if (!table) {
        table = g_hash_table_new(g_str_hash, g_str_equal);
        g_hash_table_insert(
            table, "off",
            calendar_parse("2027-03-01..2027-11-30\n1970-12-25 [yearly]\n", NULL, fuzz_fault()));
    }
    return table;
}

static bool is_accepted(const AlarmSpec *spec) {
    if (!fuzz_ok(spec))
        return false;
    g_autoptr(cJSON) fields = alarm_sound_fields(spec);
    g_auto(Sound) sound = SOUND_DEFAULTS;
    return spec->sound_name || fuzz_ok(source_load(fields, SOUNDS_NOON, &sound, fuzz_fault()));
}

static void check_alarm(const AlarmSpec *spec, Scene scene) {
    RuleContext context = {scene.zone, calendars(), .host_city = {true, 69.65, 18.96}};
    fuzz_ok(rule_check_calendars(&spec->rule, &context, fuzz_fault()));
    check_rule(&spec->rule, &context, scene.now_ns);
    check_spec(spec);
    AlarmProgress progress = alarm_progress_new(&spec->rule, scene.zone, scene.now_ns);
    check_progress(&progress);
}

void fuzz_one(const uint8_t *data, size_t size) {
    const uint8_t *line_end = memchr(data, '\n', size);
    size_t first = line_end ? (size_t)(line_end - data) : size;
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    g_autoptr(cJSON) changes = cJSON_CreateObject();
    if (!fuzz_ok(form_read_body(data, first, NULL, NULL, NULL, fields, fuzz_fault())) ||
        !fuzz_ok(
            form_read_body(data + first, size - first, NULL, NULL, NULL, changes, fuzz_fault())))
        return;
    Scene scene = fuzz_scene(size);
    g_autoptr(AlarmSpec) spec = alarm_spec_read(fields, scene.zone, scene.now_ns, fuzz_fault());
    if (!is_accepted(spec))
        return;
    check_alarm(spec, scene);
    g_autoptr(AlarmSpec) patched =
        alarm_spec_patch(spec, changes, scene.zone, scene.now_ns, fuzz_fault());
    if (!changes->child)
        CHECK(patched && g_str_equal(patched->text, spec->text));
    else if (is_accepted(patched))
        check_alarm(patched, scene);
}
