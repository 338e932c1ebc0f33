#include "alarms/alarms.h"

#include "alarms/alarm_rows.h"
#include "alarms/alarm_sound.h"
#include "base/zone.h"
#include "host/log.h"
#include "host/timer.h"

#include <inttypes.h>

#define CUE_AHEAD_NS NS_PER_MINUTE
#define LAST_ID_ROW "last_alarm_id"

enum { EVENTS_PER_RUN = 200 };

// News waits here, so that listeners never run inside the scheduler, nor thousands of times in a
// row.
typedef struct {
    Alarm *alarm;
    AlarmNews news; // owns its reason
    AlarmState state;
    int64_t next_ns;
} Bulletin;

struct Alarms {
    AlarmsWiring wiring;
    Calendars calendars;
    RuleContext context; // holds a reference to the zone
    Scheduler *scheduler;
    Preloader *preloader;
    Timer *timer, *news_timer;
    GQueue bulletins;
    GHashTable *unsaved, *saving; // sets of ids
    int64_t last_id;
    bool clock_trusted;
};

// By way of the monotonic clock, as the RTC and the player go, so that the three agree.
static int64_t now_ns(const Alarms *alarms) {
    return clock_to_unix_ns(alarms->wiring.clock, clock_monotonic_ns());
}

static void bulletin_free(Bulletin *bulletin) {
    alarm_unref(bulletin->alarm);
    g_free((char *)bulletin->news.reason);
    g_free(bulletin);
}

static cJSON *bulletin_json(const Bulletin *bulletin, GTimeZone *host_zone) {
    static const char *const CAUSES[] = {
        [CAUSE_SCHEDULE] = "schedule", [CAUSE_SNOOZE] = "snooze", [CAUSE_RESTART] = "restart"};
    const Alarm *alarm = bulletin->alarm;
    const AlarmNews *news = &bulletin->news;
    GTimeZone *zone = rule_zone(&alarm->spec->rule, host_zone);
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "alarm", alarm->id);
    json_add_text(json, "label", alarm->spec->label);
    if (!g_str_equal(news->type, "alarm.deleted")) {
        json_add_text(json, "state", ALARM_STATE_NAMES[bulletin->state]);
        json_add_instant(json, "next", zone, bulletin->next_ns);
    }
    if (news->cause) {
        json_add_text(json, "cause", CAUSES[news->cause]);
        json_add_instant(json, "due", zone, news->due_ns);
    }
    if (news->last_due_ns != news->due_ns)
        json_add_instant(json, "last_due", zone, news->last_due_ns);
    if (news->reason)
        json_add_text(json, "reason", news->reason);
    if (alarm->notice)
        json_add_text(json, "notice", alarm->notice);
    return json;
}

static void publish(void *context) {
    Alarms *alarms = context;
    for (int count = 0; count < EVENTS_PER_RUN && alarms->bulletins.length; count++) {
        Bulletin *bulletin = g_queue_pop_head(&alarms->bulletins);
        const char *type = bulletin->news.type, *id = bulletin->alarm->id;
        cJSON *json = bulletin_json(bulletin, alarms->context.host_zone);
        if (g_str_equal(type, "alarm.fired"))
            log_info("alarm %s rings", id);
        else if (g_str_equal(type, "alarm.missed"))
            log_warning("alarm %s was missed; it was due at %s", id, json_get_text(json, "due"));
        else if (g_str_equal(type, "alarm.failed"))
            log_warning("alarm %s was not heard: %s", id, bulletin->news.reason);
        events_emit(alarms->wiring.events, type, json);
        bulletin_free(bulletin);
    }
    if (alarms->bulletins.length)
        timer_set(alarms->news_timer, 0);
}

static int64_t run(Alarms *alarms) {
    int64_t run_ns = now_ns(alarms);
    scheduler_run(alarms->scheduler, run_ns);
    publish(alarms);
    return run_ns;
}

int64_t alarms_run(Alarms *alarms) {
    clock_catch_up(alarms->wiring.clock);
    return run(alarms);
}

void alarms_heed_player(Alarms *alarms) {
    clock_catch_up(alarms->wiring.clock);
    const Playback *playing = player_current(alarms->wiring.player);
    const Alarm *alarm =
        playing && playing->alarm_id ? scheduler_find(alarms->scheduler, playing->alarm_id) : NULL;
    if (alarm && alarm->cue == playing->id)
        scheduler_ring_cues(alarms->scheduler, alarm->cue_ns);
    run(alarms);
}

static void on_timer(void *context) {
    alarms_run(context);
}

static void on_rtc(void *context, unsigned events G_GNUC_UNUSED) {
    alarms_run(context);
}

static void on_clock_changed(void *context, int64_t step_ns) {
    Alarms *alarms = context;
    g_time_zone_unref(alarms->context.host_zone);
    alarms->context.host_zone = g_time_zone_ref(clock_zone(alarms->wiring.clock));
    scheduler_clock_changed(alarms->scheduler, step_ns, now_ns(alarms));
    run(alarms);
}

static RingEnd ring_end(const Alarms *alarms, const Playback *playback) {
    if (!playback_unheard(playback))
        return playback->state == PLAYBACK_DONE ? RING_DONE : RING_STOPPED;
    g_autoptr(cJSON) output = player_output_json(alarms->wiring.player);
    bool output_works = cJSON_IsTrue(json_get(output, "ok"));
    return playback->state == PLAYBACK_FAILED && output_works ? RING_UNREADABLE : RING_UNHEARD;
}

static void on_playback(void *context, const Playback *playback) {
    Alarms *alarms = context;
    if (!playback_ended(playback))
        return;
    scheduler_playback_ended(alarms->scheduler, playback->id, ring_end(alarms, playback),
                             playback->reason, now_ns(alarms));
    run(alarms);
}

static void load_rtc(void *context, int64_t unix_s) {
    live_board_load_alarm(((Alarms *)context)->wiring.board, unix_s);
}

static void wake_at(void *context, int64_t unix_ns) {
    Alarms *alarms = context;
    timer_set(alarms->timer, clock_to_monotonic_ns(alarms->wiring.clock, unix_ns));
}

static int64_t play(void *context, const Alarm *alarm, RingOrder order, char **notice) {
    Alarms *alarms = context;
    GTimeZone *zone = rule_zone(&alarm->spec->rule, alarms->context.host_zone);
    int64_t playback =
        alarm_sound_play(alarms->preloader, alarms->wiring.player, alarm, zone, order, notice);
    player_watch(alarms->wiring.player, playback, on_playback, alarms);
    return playback;
}

static bool withdraw(void *context, int64_t id) {
    Player *player = ((Alarms *)context)->wiring.player;
    const Playback *playback = player_find(player, id);
    bool heard = playback && playback->started_unix_ns != NEVER;
    player_withdraw(player, id);
    return heard;
}

static bool ready(void *context, const Alarm *alarm) {
    return preloader_ready(((Alarms *)context)->preloader, alarm->spec);
}

static bool lapsed(void *context, int64_t id) {
    return player_lapsed(((Alarms *)context)->wiring.player, id);
}

static void announce(void *context, const Alarm *alarm, AlarmNews news) {
    news.reason = g_strdup(news.reason);
    Bulletin bulletin = {alarm_ref(alarm), news, alarm_state(alarm), alarm_next_ns(alarm)};
    g_queue_push_tail(&((Alarms *)context)->bulletins, g_memdup2(&bulletin, sizeof bulletin));
}

void alarms_announce(Alarms *alarms, const Alarm *alarm, const char *type) {
    announce(alarms, alarm, (AlarmNews){.type = type});
}

static void save(void *context, const char *id) {
    Alarms *alarms = context;
    g_hash_table_add(alarms->unsaved, g_strdup(id));
    writer_flush_by(alarms->wiring.writer, 0);
}

void alarms_save(Alarms *alarms, const Alarm *alarm, const AlarmProgress *stored) {
    if (!alarm_progress_equal(&alarm->progress, stored))
        save(alarms, alarm->id);
}

static void collect(void *context, Batch *batch) {
    Alarms *alarms = context;
    GHashTableIter each;
    g_hash_table_iter_init(&each, alarms->unsaved);
    for (char *id; g_hash_table_iter_next(&each, (void **)&id, NULL);) {
        const Alarm *alarm = scheduler_find(alarms->scheduler, id);
        if (alarm)
            rows_put_progress(batch, id, &alarm->progress);
        else
            rows_delete_alarm(batch, id);
    }
    GHashTable *empty = alarms->saving;
    alarms->saving = alarms->unsaved;
    alarms->unsaved = empty;
}

static void settle(void *context, bool stored) {
    Alarms *alarms = context;
    GHashTableIter each;
    g_hash_table_iter_init(&each, alarms->saving);
    for (char *id; !stored && g_hash_table_iter_next(&each, (void **)&id, NULL);)
        g_hash_table_add(alarms->unsaved, g_strdup(id));
    g_hash_table_remove_all(alarms->saving);
}

Alarms *alarms_new(AlarmsWiring wiring) {
    Alarms *alarms = g_new0(Alarms, 1);
    alarms->wiring = wiring;
    alarms->calendars = calendars_new();
    alarms->context =
        (RuleContext){g_time_zone_ref(clock_zone(wiring.clock)), alarms->calendars.by_name};
    alarms->scheduler = scheduler_new(
        &alarms->context, (SchedulerOptions){wiring.grace_ns, CUE_AHEAD_NS + wiring.lead_in_ns},
        (SchedulerHooks){load_rtc, wake_at, play, withdraw, announce, save, alarms, lapsed, ready});
    alarms->timer = timer_new(wiring.loop, on_timer, alarms);
    alarms->news_timer = timer_new(wiring.loop, publish, alarms);
    alarms->unsaved = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    alarms->saving = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    return alarms;
}

static void on_found(void *context, Alarm *alarm) {
    Alarms *alarms = context;
    scheduler_load(alarms->scheduler, alarm, alarms->clock_trusted, now_ns(alarms));
}

static void on_unusable(void *context, const char *id, const char *reason) {
    log_error("alarm %s is left out, and will not ring: %s", id, reason);
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "alarm", id);
    json_add_text(json, "reason", reason);
    events_emit(((Alarms *)context)->wiring.events, "alarm.failed", json);
}

static bool read_last_id(void *context, const char *name G_GNUC_UNUSED, const char *body,
                         Fault *fault) {
    return g_ascii_string_to_signed(body, 10, 0, INT64_MAX / 2, context, NULL) ||
           fault_invalid(fault, NULL, "it is not a number");
}

bool alarms_load(Alarms *alarms, Store *store, Fault *fault) {
    alarms->clock_trusted = clock_synchronised();
    alarms->preloader =
        preloader_new(alarms->wiring.loop, alarms->wiring.sounds, on_timer, alarms, fault);
    if (!alarms->preloader ||
        !store_read(store, TABLE_SETTINGS, LAST_ID_ROW, read_last_id, &alarms->last_id, fault) ||
        !rows_read_calendars(store, &alarms->calendars, fault) ||
        !rows_read_alarms(store, alarms->context.host_zone,
                          (AlarmReader){on_found, on_unusable, alarms}, fault))
        return false;
    writer_carry(alarms->wiring.writer, (Carrier){collect, settle, alarms});
    live_board_listen(alarms->wiring.board, on_rtc, alarms);
    clock_watch(alarms->wiring.clock, on_clock_changed, alarms);
    // From the loop, so that a start which goes on to fail has rung nothing.
    timer_set(alarms->timer, 0);
    return true;
}

void alarms_suspend(Alarms *alarms) {
    scheduler_suspend(alarms->scheduler, now_ns(alarms));
    while (alarms->bulletins.length)
        publish(alarms);
}

void alarms_free(Alarms *alarms) {
    live_board_listen(alarms->wiring.board, NULL, NULL);
    g_clear_pointer(&alarms->preloader, preloader_free);
    scheduler_free(alarms->scheduler);
    calendars_clear(&alarms->calendars);
    g_time_zone_unref(alarms->context.host_zone);
    timer_free(alarms->timer);
    timer_free(alarms->news_timer);
    g_queue_clear_full(&alarms->bulletins, (GDestroyNotify)bulletin_free);
    g_hash_table_unref(alarms->unsaved);
    g_hash_table_unref(alarms->saving);
    g_free(alarms);
}

Scheduler *alarms_scheduler(Alarms *alarms) {
    return alarms->scheduler;
}

const AlarmsWiring *alarms_wiring(const Alarms *alarms) {
    return &alarms->wiring;
}

const RuleContext *alarms_context(const Alarms *alarms) {
    return &alarms->context;
}

Calendars *alarms_calendars(Alarms *alarms) {
    return &alarms->calendars;
}

const Alarm *alarms_find(Alarms *alarms, const char *id, Fault *fault) {
    alarms_run(alarms);
    const Alarm *alarm = scheduler_find(alarms->scheduler, id);
    if (!alarm)
        fault_set(fault, FAULT_NOT_FOUND, "there is no alarm '%.64s'; GET /v1/alarms lists them",
                  id);
    return alarm;
}

void alarms_snooze(Alarms *alarms, const Alarm *alarm, int64_t for_ns) {
    scheduler_snooze(alarms->scheduler, alarm, for_ns ? for_ns : alarm->spec->snooze_ns,
                     now_ns(alarms));
    timer_set(alarms->timer, 0);
}

void alarms_dismiss(Alarms *alarms, const Alarm *alarm) {
    if (!alarm_is_awake(alarm))
        return;
    scheduler_dismiss(alarms->scheduler, alarm, now_ns(alarms));
    timer_set(alarms->timer, 0);
}

int alarms_dismiss_all(Alarms *alarms) {
    alarms_run(alarms);
    g_autoptr(GPtrArray) awake = scheduler_list_awake(alarms->scheduler);
    for (guint i = 0; i < awake->len; i++)
        alarms_dismiss(alarms, awake->pdata[i]);
    return (int)awake->len;
}

char *alarms_new_id(Alarms *alarms, Batch *batch) {
    char id[24];
    do
        g_snprintf(id, sizeof id, "%" PRId64, ++alarms->last_id);
    while (scheduler_find(alarms->scheduler, id));
    batch_put(batch, TABLE_SETTINGS, LAST_ID_ROW, g_strdup(id));
    return g_strdup(id);
}

static bool plays(const Alarm *alarm, const char *name) {
    return !g_strcmp0(alarm->spec->sound_name, name);
}

const char *alarms_user_of_sound(const Alarms *alarms, const char *name) {
    const Alarm *alarm = scheduler_search(alarms->scheduler, plays, name);
    return alarm ? alarm->id : NULL;
}

void alarms_sounds_changed(Alarms *alarms) {
    alarms_heed_player(alarms);
    scheduler_sounds_changed(alarms->scheduler);
    run(alarms);
}
