// The scheduler's dealings with the player. That gets only so many playbacks at a time, since each
// holds a score and lengthens its every decision. Further rings wait their turn here.
#include "scheduler/scheduler_parts.h"

enum {
    CUES_MAX = 16,
    SOUNDING_USUAL = 32, // beyond these, a crowd that waits leaves room for cues and urgent rings
    SOUNDING_MAX = 200,
    SUBMITS_PER_RUN = 2, // a tune can be slow to read
};

void scheduler_drop_cue(Scheduler *scheduler, Alarm *alarm) {
    if (!alarm->cue)
        return;
    scheduler->hooks.withdraw(scheduler->hooks.context, alarm->cue);
    g_ptr_array_remove(scheduler->cued, alarm);
    alarm->cue = 0;
}

static void wait_turn(Scheduler *scheduler, Alarm *alarm) {
    alarm->turn = g_list_prepend(NULL, alarm);
    (alarm->spec->urgent ? g_queue_push_head_link : g_queue_push_tail_link)(&scheduler->waiting,
                                                                            alarm->turn);
}

void scheduler_start_sound(Scheduler *scheduler, Alarm *alarm) {
    if (!alarm->cue) {
        wait_turn(scheduler, alarm);
        return;
    }
    g_ptr_array_remove(scheduler->cued, alarm);
    g_ptr_array_add(scheduler->sounding, alarm);
    alarm->playback = alarm->cue;
    alarm->cue = 0;
}

static void forget_playback(Scheduler *scheduler, Alarm *alarm) {
    g_ptr_array_remove(scheduler->sounding, alarm);
    alarm->playback = 0;
}

bool scheduler_silence(Scheduler *scheduler, Alarm *alarm) {
    bool heard = false;
    if (alarm->playback) {
        heard = scheduler->hooks.withdraw(scheduler->hooks.context, alarm->playback);
        forget_playback(scheduler, alarm);
    }
    if (alarm->turn)
        g_queue_delete_link(&scheduler->waiting, g_steal_pointer(&alarm->turn));
    alarm->progress.ring_ns = alarm->progress.alive_ns = NEVER;
    alarm->unreadable = false;
    return heard;
}

static int64_t play(Scheduler *scheduler, Alarm *alarm, RingOrder order) {
    char *notice = NULL;
    int64_t playback = scheduler->hooks.play(scheduler->hooks.context, alarm, order, &notice);
    g_free(alarm->notice);
    alarm->notice = notice;
    return playback;
}

static bool has_room_for_waiting(const Scheduler *scheduler) {
    const Alarm *first = scheduler->waiting.head ? scheduler->waiting.head->data : NULL;
    return first &&
           scheduler->sounding->len < (first->spec->urgent ? SOUNDING_MAX : SOUNDING_USUAL);
}

static void submit_waiting(Scheduler *scheduler, int64_t now_ns) {
    Alarm *alarm = g_queue_pop_head(&scheduler->waiting);
    const AlarmProgress *progress = &alarm->progress;
    int64_t whole_ns = alarm->spec->ring_for_ns;
    int64_t left_ns = whole_ns - (progress->alive_ns - progress->ring_ns);
    RingOrder order = {
        .due_ns = MIN(progress->ring_ns, now_ns),
        .ring_for_ns = left_ns > 0 ? MIN(left_ns, whole_ns) : whole_ns,
        .patience_ns = progress->alive_ns + scheduler->options.grace_ns - now_ns,
        .built_in = alarm->unreadable,
    };
    alarm->turn = NULL;
    alarm->playback = play(scheduler, alarm, order);
    g_ptr_array_add(scheduler->sounding, alarm);
    // A late ring has its whole length from now.
    int64_t waited_ns = MAX(now_ns - progress->alive_ns, 0);
    alarm->progress.ring_ns += waited_ns;
    alarm->progress.alive_ns += waited_ns;
    scheduler_file(scheduler, alarm, now_ns);
}

// The earliest of the first few rings that has no cue, or NULL.
static Alarm *first_uncued(const Scheduler *scheduler) {
    const AgendaEntry *entry = agenda_first(scheduler->rings);
    for (int i = 0; entry && i < CUES_MAX; i++, entry = agenda_after(entry))
        if (!((Alarm *)entry->thing)->cue)
            return entry->thing;
    return NULL;
}

static Alarm *last_cued(const Scheduler *scheduler) {
    Alarm *last = scheduler->cued->pdata[0];
    for (guint i = 1; i < scheduler->cued->len; i++) {
        Alarm *alarm = scheduler->cued->pdata[i];
        if (g_sequence_iter_compare(alarm->ring_entry.place, last->ring_entry.place) > 0)
            last = alarm;
    }
    return last;
}

static void submit_cue(Scheduler *scheduler, Alarm *alarm) {
    if (scheduler->cued->len == CUES_MAX)
        scheduler_drop_cue(scheduler, last_cued(scheduler));
    alarm->cue_ns = alarm_next_ns(alarm);
    alarm->cue = play(scheduler, alarm,
                      (RingOrder){.due_ns = alarm->cue_ns,
                                  .ring_for_ns = alarm->spec->ring_for_ns,
                                  .patience_ns = scheduler->options.grace_ns});
    g_ptr_array_add(scheduler->cued, alarm);
}

int64_t scheduler_submit(Scheduler *scheduler, int64_t now_ns) {
    for (int count = 0; count < SUBMITS_PER_RUN; count++) {
        if (has_room_for_waiting(scheduler)) {
            submit_waiting(scheduler, now_ns);
            continue;
        }
        Alarm *alarm = scheduler->sounding->len < SOUNDING_MAX ? first_uncued(scheduler) : NULL;
        if (!alarm || alarm_next_ns(alarm) <= now_ns)
            return NEVER;
        int64_t cue_from_ns = alarm_next_ns(alarm) - scheduler->options.cue_ahead_ns;
        if (cue_from_ns > now_ns)
            return cue_from_ns;
        if (scheduler->hooks.ready && !scheduler->hooks.ready(scheduler->hooks.context, alarm))
            return NEVER;
        submit_cue(scheduler, alarm);
    }
    return now_ns;
}

static Alarm *find_sounding(const Scheduler *scheduler, int64_t playback) {
    for (guint i = 0; i < scheduler->sounding->len; i++)
        if (((Alarm *)scheduler->sounding->pdata[i])->playback == playback)
            return scheduler->sounding->pdata[i];
    return NULL;
}

void scheduler_playback_ended(Scheduler *scheduler, int64_t playback, RingEnd end,
                              const char *reason, int64_t now_ns) {
    static const char *const TYPES[] = {[RING_DONE] = "alarm.ended",
                                        [RING_STOPPED] = "alarm.dismissed",
                                        [RING_UNHEARD] = "alarm.failed",
                                        [RING_UNREADABLE] = "alarm.failed"};
    // A cue that has ended was due, even if rounding puts now a moment before it.
    for (guint i = 0; i < scheduler->cued->len; i++) {
        const Alarm *cued = scheduler->cued->pdata[i];
        if (cued->cue == playback)
            now_ns = MAX(now_ns, cued->cue_ns);
    }
    scheduler_ring_cues(scheduler, now_ns);
    Alarm *alarm = find_sounding(scheduler, playback);
    if (!alarm)
        return;
    forget_playback(scheduler, alarm);
    if (end == RING_UNREADABLE && !alarm->unreadable) {
        alarm->unreadable = true;
        alarm->progress.alive_ns = now_ns;
        wait_turn(scheduler, alarm);
        scheduler_file(scheduler, alarm, now_ns);
        return;
    }
    scheduler_silence(scheduler, alarm);
    scheduler_conclude(scheduler, alarm, (AlarmNews){TYPES[end], .reason = reason}, now_ns);
}
