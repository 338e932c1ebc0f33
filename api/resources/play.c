// The routes that make a sound.
#include "base/units.h"
#include "base/zone.h"
#include "calendar/when.h"
#include "resources/preview.h"
#include "resources/routes.h"

#define PLAY_FIELDS SOUND_STYLE_FIELDS "ring_for priority key start wait preview "
#define TRIGGER_FIELDS SOUND_STYLE_FIELDS "ring_for priority key token"
// A start that has just passed is a slow network; an older one is a mistake.
#define START_PAST_MAX_NS (10 * NS_PER_S)
#define START_AHEAD_MAX_NS NS_PER_DAY

enum { PREVIEW_NONE = -1, PREVIEW_WAV, PREVIEW_NOTES, KEY_MAX_CHARS = 200 };

typedef struct {
    int priority;
    char *key;
    int64_t start_unix_ns; // 0: now
    int64_t ring_for_ns;
    bool wait;
    int preview;
} PlayOptions;

typedef struct {
    Request *request;
    Player *player;
    int64_t id;
} Wait;

static void options_clear(PlayOptions *options) {
    g_free(options->key);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(PlayOptions, options_clear)

static bool read_start(Request *request, PlayOptions *options, Fault *fault) {
    g_autofree char *text = NULL;
    if (!fields_text(request_fields(request), "start", 100, &text, fault))
        return false;
    if (!text)
        return true;
    GTimeZone *zone = clock_zone(request_services(request)->clock);
    int64_t now_ns = clock_unix_ns();
    if (!when_parse_instant(text, zone, now_ns, &options->start_unix_ns, fault))
        return fault_blame(fault, "start");
    if (options->preview != PREVIEW_NONE)
        return true;
    if (options->start_unix_ns < now_ns - START_PAST_MAX_NS)
        return fault_invalid(fault, "start", "start is in the past; here it is now %s",
                             zone_format(zone, now_ns).text);
    return options->start_unix_ns <= now_ns + START_AHEAD_MAX_NS ||
           fault_invalid(fault, "start",
                         "start is more than a day ahead; set an alarm, which is also stored");
}

static bool read_options(Request *request, PlayOptions *options, Fault *fault) {
    static const char *const PREVIEWS[] = {"wav", "notes", NULL};
    const cJSON *fields = request_fields(request);
    *options = (PlayOptions){.priority = PRIORITY_NORMAL, .preview = PREVIEW_NONE};
    if (!fields_choice(fields, "priority", PRIORITY_NAMES, &options->priority, fault) ||
        !fields_text(fields, "key", KEY_MAX_CHARS, &options->key, fault) ||
        !fields_at_most_one(fields, "repeat ring_for", NULL, fault) ||
        !fields_duration(fields, "ring_for", NS_PER_MS, SOUND_MAX_NS, &options->ring_for_ns,
                         fault) ||
        !fields_bool(fields, "wait", &options->wait, fault) ||
        !fields_choice(fields, "preview", PREVIEWS, &options->preview, fault))
        return false;
    if (options->key && !*options->key)
        return fault_invalid(fault, "key", "key is empty; give a name, or leave it out");
    if (options->wait && options->preview != PREVIEW_NONE)
        return fault_invalid(fault, "wait",
                             "'wait' and 'preview' conflict: a preview is not played");
    return read_start(request, options, fault);
}

static bool reply_outcome(Request *request, const Playback *playback) {
    cJSON *json = playback_json(playback, clock_zone(request_services(request)->clock));
    if (!playback_unheard(playback))
        return reply_json(request, 200, json);
    Fault fault;
    fault_set(&fault, FAULT_UNAVAILABLE, "it was not heard (%s): %s",
              PLAYBACK_STATE_NAMES[playback->state], playback->reason);
    return reply_fault(request, &fault, json);
}

// A client that gives up waiting does not stop its sound.
static void end_wait(void *context) {
    Wait *wait = context;
    player_unwatch(wait->player, wait->id, wait);
    g_free(wait);
}

static void on_change(void *context, const Playback *playback) {
    if (!playback_ended(playback))
        return;
    reply_outcome(((Wait *)context)->request, playback);
    end_wait(context);
}

static bool play(Request *request, Sound *sound, const char *name, const PlayOptions *options,
                 Fault *fault) {
    sound->ring_for_ns = options->ring_for_ns;
    if (options->preview == PREVIEW_WAV)
        return reply_wav(request, sound, fault);
    if (options->preview == PREVIEW_NOTES)
        return reply_notes(request, sound, fault);
    Services *services = request_services(request);
    // Held first, so that a refusal to wait leaves nothing playing.
    g_autofree Wait *wait = options->wait ? g_new(Wait, 1) : NULL;
    if (wait && !request_hold(request, end_wait, wait, fault))
        return false;
    PlayRequest order = {.sound = *sound,
                         .name = name,
                         .key = options->key,
                         .priority = (Priority)options->priority,
                         .start_unix_ns = options->start_unix_ns};
    const Playback *playback = player_submit(services->player, &order, fault);
    if (!playback)
        return false;
    if (wait) {
        *wait = (Wait){request, services->player, playback->id};
        player_watch(services->player, playback->id, on_change, g_steal_pointer(&wait));
        return true;
    }
    g_autofree char *location = g_strdup_printf("/v1/playbacks/%" G_GINT64_FORMAT, playback->id);
    reply_header(request, "Location", location);
    return reply_json(request, 202, playback_json(playback, clock_zone(services->clock)));
}

static bool play_score(Request *request, const char *name,
                       Score *(*read)(const cJSON *fields, Fault *fault), Fault *fault) {
    g_auto(PlayOptions) options = {0};
    g_auto(Sound) sound = SOUND_DEFAULTS;
    return read_options(request, &options, fault) &&
           (sound.score = read(request_fields(request), fault)) &&
           sound_read_style(request_fields(request), &sound, fault) &&
           play(request, &sound, name, &options, fault);
}

static bool post_tone(Request *request, Fault *fault) {
    return play_score(request, "tone", score_read_tone, fault);
}

static bool post_ring(Request *request, Fault *fault) {
    return play_score(request, "ring", score_read_ring, fault);
}

typedef struct {
    PlayOptions options;
    StoredSound *stored; // or NULL
    GTimeZone *zone;
    Sound sound;
} Order;

static bool load_order(void *state, const cJSON *fields, Fault *fault) {
    Order *order = state;
    int64_t start_ns = order->options.start_unix_ns;
    return sounds_load_resolved(order->stored, fields, order->zone,
                                start_ns ? start_ns : clock_unix_ns(), &order->sound, fault);
}

static bool play_order(void *state, Request *request, Fault *fault) {
    Order *order = state;
    const cJSON *fields = request_fields(request);
    g_autofree char *name = g_strdup(fields_has(fields, "notes") ? "notes" : "tune");
    return fields_text(fields, "sound", SIZE_MAX, &name, fault) &&
           play(request, &order->sound, name, &order->options, fault);
}

static void clear_order(void *state) {
    Order *order = state;
    options_clear(&order->options);
    g_clear_pointer(&order->stored, stored_sound_unref);
    g_time_zone_unref(order->zone);
    sound_clear(&order->sound);
}

static bool post_play(Request *request, Fault *fault) {
    static const Chore LOAD = {load_order, play_order, clear_order};
    Services *services = request_services(request);
    const cJSON *fields = request_fields(request);
    g_auto(PlayOptions) options = {0};
    const StoredSound *stored = NULL;
    if (!read_options(request, &options, fault) ||
        !sounds_resolve(services->sounds, fields, &stored, fault))
        return false;
    Order *order = g_new(Order, 1);
    *order = (Order){.options = options,
                     .stored = stored ? stored_sound_ref(stored) : NULL,
                     .zone = g_time_zone_ref(clock_zone(services->clock))};
    options.key = NULL;
    return request_chore(request, sounds_slow_to_load(stored, fields), &LOAD, order, fault);
}

static bool get_trigger(Request *request, Fault *fault) {
    json_add_text(request_fields(request), "sound", request_name(request));
    reply_header(request, "Cache-Control", "no-store");
    if (post_play(request, fault))
        return true;
    if (g_str_equal(fault->field, "sound"))
        fault->kind = FAULT_NOT_FOUND;
    return false;
}

static bool get_ring_trigger(Request *request, Fault *fault) {
    reply_header(request, "Cache-Control", "no-store");
    return post_ring(request, fault);
}

const Route play_routes[] = {
    {"POST", "/v1/tone", post_tone, .fields = SCORE_TONE_FIELDS PLAY_FIELDS},
    {"POST", "/v1/ring", post_ring, .fields = SCORE_RING_FIELDS PLAY_FIELDS},
    {"POST", "/v1/play", post_play, .fields = SOUNDS_SOURCE_FIELDS PLAY_FIELDS,
     .main_text = "tune"},
    {"GET", "/v1/trigger/ring", get_ring_trigger, .fields = SCORE_RING_FIELDS TRIGGER_FIELDS,
     .guard = GUARD_TRIGGER},
    {"GET", "/v1/trigger/{sound}", get_trigger, .fields = TRIGGER_FIELDS, .guard = GUARD_TRIGGER},
    {0},
};
