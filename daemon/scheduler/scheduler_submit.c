// The scheduler's dealings with the player. That gets only so many playbacks at a time, since each
// holds a score and lengthens its every decision. Further rings wait their turn here.
#include "scheduler/scheduler_state.h"

// For one that was cut off at its very end. No length at all would play the sound through.
#define SHORTEST_RING_NS (50 * NS_PER_MS)

enum {
    CUES_MAX = 16,
    SOUNDING_USUAL = 32, // beyond these, a crowd that waits leaves room for cues and urgent rings
    SOUNDING_MAX = 200,
    SUBMITS_PER_RUN = 2, // each makes the player plan again
};

static int64_t play(Scheduler *scheduler, Alarm *alarm, RingOrder order) {
    char *notice = NULL;
    int64_t playback = scheduler->hooks.play(scheduler->hooks.context, alarm, order, &notice);
    if (playback) {
        g_free(alarm->notice);
        alarm->notice = notice;
    }
    return playback;
}

static bool has_room_for_waiting(const Scheduler *scheduler) {
    const Alarm *first = scheduler->waiting.head ? scheduler->waiting.head->data : NULL;
    return first &&
           scheduler->sounding->len < (first->spec->urgent ? SOUNDING_MAX : SOUNDING_USUAL);
}

static bool submit_waiting(Scheduler *scheduler, int64_t now_ns) {
    Alarm *alarm = g_queue_peek_head(&scheduler->waiting);
    const AlarmProgress *progress = &alarm->progress;
    int64_t whole_ns = alarm->spec->ring_for_ns;
    int64_t left_ns = whole_ns - (progress->alive_ns - progress->ring_ns);
    RingOrder order = {
        .due_ns = MIN(progress->ring_ns, now_ns),
        .ring_for_ns = MIN(MAX(left_ns, SHORTEST_RING_NS), whole_ns),
        .patience_ns = progress->alive_ns + scheduler_grace_ns(scheduler, alarm) - now_ns,
        .built_in = alarm->unreadable,
    };
    int64_t playback = play(scheduler, alarm, order);
    if (!playback)
        return false;
    g_queue_delete_link(&scheduler->waiting, g_steal_pointer(&alarm->turn));
    scheduler_add_playback(scheduler, alarm, playback, now_ns);
    scheduler_file(scheduler, alarm, now_ns);
    return true;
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

static bool submit_cue(Scheduler *scheduler, Alarm *alarm) {
    alarm->cue_ns = alarm_next_ns(alarm);
    alarm->cue = play(scheduler, alarm,
                      (RingOrder){.due_ns = alarm->cue_ns,
                                  .ring_for_ns = alarm->spec->ring_for_ns,
                                  .patience_ns = scheduler_grace_ns(scheduler, alarm)});
    if (!alarm->cue)
        return false;
    if (scheduler->cued->len == CUES_MAX)
        scheduler_drop_cue(scheduler, last_cued(scheduler));
    g_ptr_array_add(scheduler->cued, alarm);
    return true;
}

int64_t scheduler_submit(Scheduler *scheduler, int64_t now_ns) {
    for (int count = 0; count < SUBMITS_PER_RUN; count++) {
        if (has_room_for_waiting(scheduler)) {
            if (!submit_waiting(scheduler, now_ns))
                return NEVER;
            continue;
        }
        Alarm *alarm = scheduler->sounding->len < SOUNDING_MAX ? first_uncued(scheduler) : NULL;
        if (!alarm || alarm_next_ns(alarm) <= now_ns)
            return NEVER;
        int64_t cue_from_ns = alarm_next_ns(alarm) - scheduler->options.cue_ahead_ns;
        if (cue_from_ns > now_ns)
            return cue_from_ns;
        if (!submit_cue(scheduler, alarm))
            return NEVER;
    }
    return now_ns;
}
