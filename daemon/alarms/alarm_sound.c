#include "alarms/alarm_sound.h"

#include "base/fields.h"
#include "host/log.h"
#include "score/builtin.h"

#define BUILT_IN "alarm"
// In the place of a sound that was to play once: long enough to wake, should that have been its
// job.
#define STAND_IN_NS (30 * NS_PER_S)

cJSON *alarm_sound_fields(const AlarmSpec *spec) {
    cJSON *fields = cJSON_Parse(spec->text);
    if (!spec->sound_name && !fields_has(fields, "tune") && !fields_has(fields, "notes"))
        json_add_text(fields, "sound", BUILT_IN);
    return fields;
}

static bool check_audible(const Sound *sound, Fault *fault) {
    return sound_duration_ns(sound) > 0 ||
           fault_invalid(fault, NULL, "this sound has no length, so the alarm would be silent");
}

static bool load_unnamed(const cJSON *fields, Sound *sound, Fault *fault) {
    *sound = SOUND_DEFAULTS;
    if (fields_has(fields, "sound"))
        return sound_read_style(fields, sound, fault);
    return (sound->score = score_read_tune(fields, fault)) &&
           sound_read_style(fields, sound, fault) && check_audible(sound, fault);
}

bool alarm_sound_check_resolved(const StoredSound *stored, const AlarmSpec *spec, Fault *fault) {
    g_autoptr(cJSON) fields = alarm_sound_fields(spec);
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_auto(Sound) sound = {0};
    int priority;
    if (!fields_choice(fields, "priority", PRIORITY_NAMES, &priority, fault))
        return false;
    const char *name = json_get_text(fields, "sound");
    if (!stored && !builtin_description(name ? name : ""))
        return load_unnamed(fields, &sound, fault);
    // At midnight, when the clock chimes are long.
    return sounds_load_resolved(stored, fields, utc, 0, &sound, fault) &&
           check_audible(&sound, fault);
}

bool alarm_sound_check(Sounds *sounds, const AlarmSpec *spec, Fault *fault) {
    g_autoptr(cJSON) fields = sounds ? alarm_sound_fields(spec) : NULL;
    const StoredSound *stored = NULL;
    return (!sounds || sounds_resolve(sounds, fields, &stored, fault)) &&
           alarm_sound_check_resolved(stored, spec, fault);
}

static bool load_own(Preloader *preloader, const AlarmSpec *spec, const cJSON *fields,
                     GTimeZone *zone, RingOrder order, Sound *sound, Fault *fault) {
    if (order.built_in)
        return fault_set(fault, FAULT_STORAGE, "its recording could not be read");
    if (!preloader_load(preloader, spec, fields, zone, order.due_ns, sound, fault))
        return false;
    sound->ring_for_ns = order.ring_for_ns;
    return check_audible(sound, fault);
}

static Sound stand_in(const cJSON *fields, RingOrder order) {
    Fault ignored;
    Sound sound = SOUND_DEFAULTS;
    sound_read_style(fields, &sound, &ignored);
    sound.score = builtin_score(BUILT_IN, 0);
    sound.repeat = 1;
    sound.ring_for_ns = order.ring_for_ns ? order.ring_for_ns : STAND_IN_NS;
    return sound;
}

int64_t alarm_sound_play(Preloader *preloader, Player *player, const Alarm *alarm, GTimeZone *zone,
                         RingOrder order, char **notice) {
    g_autoptr(cJSON) fields = alarm_sound_fields(alarm->spec);
    const char *name = json_get_text(fields, "sound");
    g_auto(Sound) sound = {0};
    Fault fault;
    if (!load_own(preloader, alarm->spec, fields, zone, order, &sound, &fault) ||
        !player_check_memory(player, &sound, true, &fault)) {
        *notice = g_strconcat("the built-in '" BUILT_IN "' plays in the place of its own sound: ",
                              fault.detail, NULL);
        log_warning("alarm %s: %s", alarm->id, *notice);
        sound_clear(&sound);
        sound = stand_in(fields, order);
        name = BUILT_IN;
    }
    int priority = PRIORITY_HIGH;
    fields_choice(fields, "priority", PRIORITY_NAMES, &priority, &fault);
    PlayRequest request = {.sound = sound,
                           .name = name                          ? name
                                   : fields_has(fields, "notes") ? "notes"
                                                                 : "tune",
                           .notice = *notice,
                           .priority = (Priority)priority,
                           .start_unix_ns = order.due_ns,
                           .alarm_id = alarm->id,
                           .patience_ns = order.patience_ns};
    return player_submit(player, &request, &fault)->id;
}
