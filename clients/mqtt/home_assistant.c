#include "mqtt/home_assistant.h"

#include "base/duration.h"
#include "base/fields.h"
#include "mqtt/body.h"

#include <limits.h>

// The `key` of the siren's playback.
#define SIREN_KEY "siren"
#define SHOWS(condition) "{{ 'ON' if " condition " else 'OFF' }}"

enum { SIREN_DEFAULT_S = 600, SIREN_MAX_S = 3600 };

typedef struct {
    const char *component, *id, *name;
    const char *command;                 // the leaf of its command topic, or NULL
    const char *template_key, *template; // how it reads the state topic, or NULL
    const char *rest;                    // its other keys, as JSON
} Entity;

static const Entity ENTITIES[] = {
    {"siren", "siren", "Siren", "siren", "state_value_template",
     SHOWS("value_json.playing and value_json.playing.get('key') == '" SIREN_KEY "'"),
     "{\"support_duration\":true,\"support_volume_set\":true}"},
    {"button", "stop", "Stop", "stop", .rest = "{\"payload_press\":\"{}\",\"icon\":\"mdi:stop\"}"},
    {"button", "snooze", "Snooze", "snooze",
     .rest = "{\"payload_press\":\"{}\",\"icon\":\"mdi:alarm-snooze\"}"},
    {"notify", "say", "Say", "say",
     .rest = "{\"command_template\":\"{{ {'say': value} | to_json "
             "}}\",\"icon\":\"mdi:account-voice\"}"},
    {"number", "volume", "Volume", "settings", "value_template", "{{ value_json.volume }}",
     "{\"command_template\":\"volume={{ value | int }}\",\"min\":0,\"max\":100,\"step\":1,"
     "\"unit_of_measurement\":\"%\",\"icon\":\"mdi:volume-high\"}"},
    {"sensor", "next_alarm", "Next alarm", NULL, "value_template",
     "{{ value_json.next_alarm.next if value_json.next_alarm else 'None' }}",
     "{\"device_class\":\"timestamp\",\"icon\":\"mdi:alarm\"}"},
    {"binary_sensor", "ringing", "Ringing", NULL, "value_template", SHOWS("value_json.ringing"),
     "{\"icon\":\"mdi:bell-ring\"}"},
    {"binary_sensor", "playing", "Playing", NULL, "value_template", SHOWS("value_json.playing"),
     "{\"device_class\":\"sound\"}"},
    {"binary_sensor", "output", "Sound output", NULL, "value_template",
     SHOWS("not value_json.output.ok"),
     "{\"device_class\":\"problem\",\"entity_category\":\"diagnostic\"}"},
};

static void add_topic(cJSON *config, const char *key, const Room *room, const char *leaf) {
    g_autofree char *topic = room_topic(room, OWN_RANK, leaf);
    json_add_text(config, key, topic);
}

static cJSON *describe(const Room *room, const Entity *entity, const char *node) {
    cJSON *config = cJSON_Parse(entity->rest);
    // No name holds a '.', so no two rooms can make the same id.
    g_autofree char *unique_id = g_strjoin(".", node, entity->id, NULL);
    json_add_text(config, "name", entity->name);
    json_add_text(config, "unique_id", unique_id);
    add_topic(config, "availability_topic", room, "availability");
    if (entity->command)
        add_topic(config, "command_topic", room, entity->command);
    if (entity->template) {
        add_topic(config, "state_topic", room, "state");
        json_add_text(config, entity->template_key, entity->template);
    }
    cJSON *device = cJSON_AddObjectToObject(config, "device");
    cJSON_AddItemToObject(device, "identifiers", cJSON_CreateStringArray(&node, 1));
    json_add_text(device, "name", room->config->name);
    json_add_text(device, "model", "chimed");
    json_add_text(device, "sw_version", CHIMED_VERSION);
    cJSON *origin = cJSON_AddObjectToObject(config, "origin");
    json_add_text(origin, "name", "chime-mqtt");
    json_add_text(origin, "sw_version", CHIMED_VERSION);
    return config;
}

void home_assistant_announce(const Room *room, const cJSON *tones) {
    const Config *options = room->config;
    if (!options->discovery)
        return;
    for (const Entity *entity = ENTITIES; entity < ENTITIES + G_N_ELEMENTS(ENTITIES); entity++) {
        g_autoptr(cJSON) config = describe(room, entity, options->id);
        if (g_str_equal(entity->component, "siren"))
            cJSON_AddItemToObject(config, "available_tones", cJSON_Duplicate(tones, true));
        g_autofree char *topic = g_strjoin("/", options->discovery, entity->component, options->id,
                                           entity->id, "config", NULL);
        g_autofree char *text = cJSON_PrintUnformatted(config);
        broker_publish(room->broker, topic, text, true);
    }
}

// As with an alarm: a named tone plays once, and the default one rings on.
static bool add_sound(const cJSON *fields, cJSON *request, Fault *fault) {
    g_autofree char *tone = NULL;
    int duration_s = 0;
    double level = 1;
    if (!fields_text(fields, "tone", 64, &tone, fault) ||
        !fields_integer(fields, "duration", 0, INT_MAX, &duration_s, fault) ||
        !fields_number(fields, "volume_level", 0, 1, &level, fault))
        return false;
    if (!tone && !duration_s)
        duration_s = SIREN_DEFAULT_S;
    json_add_text(request, "sound", tone ? tone : "alarm");
    json_add_text(request, "priority", "high");
    cJSON_AddNumberToObject(request, "volume", (int)(level * 100 + 0.5));
    if (duration_s)
        json_add_text(request, "ring_for",
                      duration_format(MIN(duration_s, SIREN_MAX_S) * NS_PER_S).text);
    return true;
}

bool home_assistant_read_siren(GBytes *body, GBytes **stop, GBytes **play, Fault *fault) {
    g_autoptr(cJSON) fields = body_parse(body, fault);
    bool on = true;
    if (!fields || !fields_check_names(fields, "state tone duration volume_level", fault) ||
        !fields_bool(fields, "state", &on, fault))
        return false;
    g_autoptr(cJSON) request = cJSON_CreateObject();
    json_add_text(request, "key", SIREN_KEY);
    g_autoptr(GBytes) key_alone = body_print(request);
    if (on && !add_sound(fields, request, fault))
        return false;
    *stop = g_steal_pointer(&key_alone);
    *play = on ? body_print(request) : NULL;
    return true;
}
