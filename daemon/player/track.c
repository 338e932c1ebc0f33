#include "player/track.h"

#include "base/units.h"

#define SHORT_ALARM_NS (4500 * NS_PER_MS)

enum { UNNOTICED, IN_TIME, LAPSED };

Track *track_new(int64_t id, const Sound *sound, Priority priority, bool alarm) {
    Track *track = g_new(Track, 1);
    *track = (Track){.references = 1,
                     .id = id,
                     .sound = sound_copy(sound),
                     .priority = priority,
                     .alarm = alarm,
                     .resumes = alarm,
                     .late_max_ns = NEVER};
    return track;
}

// The compiler's atomics rather than GLib's functions, whose ordering ThreadSanitizer cannot see.
Track *track_ref(Track *track) {
    __atomic_add_fetch(&track->references, 1, __ATOMIC_RELAXED);
    return track;
}

void track_unref(Track *track) {
    if (__atomic_sub_fetch(&track->references, 1, __ATOMIC_ACQ_REL))
        return;
    g_clear_pointer(&track->renderer, renderer_free);
    g_clear_pointer(&track->stand_in, score_unref);
    sound_clear(&track->sound);
    g_free(track);
}

bool track_interrupts(const Track *track, const Track *playing) {
    if (track->priority != playing->priority)
        return track->priority > playing->priority;
    return track->alarm && (!playing->alarm || playing->sound.ring_for_ns > 0 ||
                            sound_duration_ns(&playing->sound) > SHORT_ALARM_NS);
}

static void settle(Track *track, int timeliness) {
    int expected = UNNOTICED;
    __atomic_compare_exchange_n(&track->timeliness, &expected, timeliness, false, __ATOMIC_RELAXED,
                                __ATOMIC_RELAXED);
}

bool track_lapsed(Track *track, int64_t late_ns) {
    if (late_ns > track->late_max_ns)
        settle(track, LAPSED);
    return __atomic_load_n(&track->timeliness, __ATOMIC_RELAXED) == LAPSED;
}

void track_notice(Track *track) {
    settle(track, IN_TIME);
}

static void clear_entry(void *entry) {
    track_unref(((PlanEntry *)entry)->track);
}

GArray *plan_new(void) {
    GArray *plan = g_array_new(false, false, sizeof(PlanEntry));
    g_array_set_clear_func(plan, clear_entry);
    return plan;
}

static void clear_report(void *report) {
    g_free(((Report *)report)->error);
}

GArray *reports_new(void) {
    GArray *reports = g_array_new(false, false, sizeof(Report));
    g_array_set_clear_func(reports, clear_report);
    return reports;
}

void reports_add(GArray *reports, Report report) {
    g_array_append_val(reports, report);
}
