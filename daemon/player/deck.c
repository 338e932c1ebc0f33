#include "player/deck.h"

#include "base/units.h"

#include <string.h>

typedef struct {
    Track *track;
    int64_t end_frame;
} Ending;

static void clear_ending(void *ending) {
    track_unref(((Ending *)ending)->track);
}

void deck_init(Deck *deck) {
    *deck = (Deck){.plan = plan_new(),
                   .reports = reports_new(),
                   .endings = g_array_new(false, false, sizeof(Ending))};
    g_array_set_clear_func(deck->endings, clear_ending);
}

void deck_clear(Deck *deck) {
    g_clear_pointer(&deck->current, track_unref);
    g_array_unref(deck->plan);
    g_array_unref(deck->reports);
    g_array_unref(deck->endings);
}

void deck_set_plan(Deck *deck, GArray *plan, int master_volume) {
    g_array_unref(deck->plan);
    deck->plan = plan;
    if (deck->current && master_volume != deck->master_volume)
        renderer_set_master(deck->current->renderer, master_volume);
    deck->master_volume = master_volume;
}

static const Cue *cue_at(const Deck *deck, guint index) {
    return &g_array_index(deck->plan, Cue, index);
}

void deck_notice(Deck *deck, int64_t now_ns) {
    for (guint i = 0; i < deck->plan->len; i++) {
        const Cue *cue = cue_at(deck, i);
        if (track_lapsed(cue->track, now_ns - cue->due_ns))
            cue->track->ended = true;
        else if (cue->due_ns <= now_ns)
            track_notice(cue->track);
    }
}

int64_t deck_due_ns(const Deck *deck) {
    int64_t due_ns = deck->current ? 0 : NEVER;
    for (guint i = 0; i < deck->plan->len; i++)
        if (!cue_at(deck, i)->track->ended)
            due_ns = MIN(due_ns, cue_at(deck, i)->due_ns);
    return due_ns;
}

static void report(Deck *deck, ReportKind kind, const Track *track, int64_t time_ns) {
    reports_add(deck->reports, (Report){.kind = kind, .id = track->id, .time_ns = time_ns});
}

static int64_t frames_until(const Cue *cue, int64_t time_ns) {
    return cue->due_ns <= time_ns ? 0
                                  : rescale_nearest(cue->due_ns - time_ns, NS_PER_S, FRAMES_PER_S);
}

// Frames until the current track must begin its fade, so as to be out of the way in time.
static int64_t frames_until_leaving(const Deck *deck, int64_t time_ns) {
    int64_t frames = NEVER;
    for (guint i = 0; i < deck->plan->len; i++) {
        const Cue *cue = cue_at(deck, i);
        if (cue->track == deck->current)
            return frames;
        if (!cue->track->ended && track_interrupts(cue->track, deck->current))
            frames = MIN(frames, MAX(frames_until(cue, time_ns) - RENDERER_RAMP_FRAMES, 0));
    }
    return 0; // it has left the plan
}

// Starts the best track that is due. Failing that, returns the frames until one is.
static int64_t start_next(Deck *deck, int64_t time_ns) {
    Track *best = NULL;
    int64_t wait_frames = NEVER;
    for (guint i = 0; i < deck->plan->len; i++) {
        const Cue *cue = cue_at(deck, i);
        if (cue->track->ended)
            continue;
        int64_t frames = frames_until(cue, time_ns);
        // A track that would have to leave at once does not start.
        if (frames == 0 && wait_frames > RENDERER_RAMP_FRAMES) {
            best = cue->track;
            break;
        }
        if (frames > 0)
            wait_frames = MIN(wait_frames, frames);
    }
    if (!best)
        return wait_frames;

    if (best->renderer) {
        renderer_set_master(best->renderer, deck->master_volume);
        renderer_resume(best->renderer);
    } else {
        best->renderer = renderer_new(&best->sound, deck->master_volume);
    }
    track_notice(best);
    deck->current = track_ref(best);
    report(deck, REPORT_STARTED, best, time_ns);
    return 0;
}

static void put_away_current(Deck *deck, int64_t time_ns) {
    Track *track = g_steal_pointer(&deck->current);
    deck->leaving = false;
    track->ended = renderer_ended(track->renderer) || !track->alarm;
    if (renderer_failed(track->renderer)) {
        report(deck, REPORT_UNREADABLE, track, time_ns);
    } else if (renderer_ended(track->renderer)) {
        Ending ending = {track_ref(track), deck->frames};
        g_array_append_val(deck->endings, ending);
    } else {
        report(deck, track->alarm ? REPORT_PAUSED : REPORT_INTERRUPTED, track, time_ns);
    }
    track_unref(track);
}

// Returns no frames when the track has no more to give.
static OutputBlock read_current(Deck *deck, int16_t *frames, size_t count, int64_t time_ns) {
    Track *track = deck->current;
    int64_t stay_frames = deck->leaving ? NEVER : frames_until_leaving(deck, time_ns);
    if (stay_frames == 0) {
        renderer_pause(track->renderer);
        deck->leaving = true;
    } else {
        count = (size_t)MIN((int64_t)count, stay_frames);
    }
    count = renderer_read(track->renderer, frames, count);
    track->rendered_frames += (int64_t)count;
    deck->frames += (int64_t)count;
    deck->sound_end_frame = deck->frames;
    bool audible = deck->master_volume > 0 && track->sound.volume > 0;
    return (OutputBlock){frames, count, audible ? renderer_pitch_hz(track->renderer) : 0};
}

OutputBlock deck_read(Deck *deck, int16_t *frames, size_t count, int64_t time_ns) {
    for (;;) {
        int64_t wait_frames = deck->current ? 0 : start_next(deck, time_ns);
        if (wait_frames) {
            count = (size_t)MIN((int64_t)count, wait_frames);
            memset(frames, 0, count * sizeof *frames);
            deck->frames += (int64_t)count;
            return (OutputBlock){frames, count, 0};
        }
        OutputBlock block = read_current(deck, frames, count, time_ns);
        if (block.count)
            return block;
        put_away_current(deck, time_ns);
    }
}

bool deck_heard(Deck *deck, int64_t delay_frames, int64_t now_ns) {
    int64_t heard_frames = deck->frames - delay_frames;
    while (deck->endings->len &&
           g_array_index(deck->endings, Ending, 0).end_frame <= heard_frames) {
        report(deck, REPORT_DONE, g_array_index(deck->endings, Ending, 0).track, now_ns);
        g_array_remove_index(deck->endings, 0);
    }
    return heard_frames < deck->sound_end_frame;
}

// A track that had barely begun may not have been heard at all, so it will start again.
static bool start_over_if_young(Track *track) {
    if (track->rendered_frames > FRAMES_PER_S / 2)
        return false;
    g_clear_pointer(&track->renderer, renderer_free);
    track->rendered_frames = 0;
    track->ended = false;
    return true;
}

void deck_output_lost(Deck *deck, int64_t now_ns) {
    for (guint i = 0; i < deck->endings->len; i++) {
        Track *track = g_array_index(deck->endings, Ending, i).track;
        report(deck, start_over_if_young(track) ? REPORT_PAUSED : REPORT_DONE, track, now_ns);
    }
    g_array_set_size(deck->endings, 0);
    deck->sound_end_frame = 0;
    if (!deck->current)
        return;
    if (!start_over_if_young(deck->current)) {
        // Run the fade-out into nothing, so that the sound fades back in.
        int16_t unheard[RENDERER_RAMP_FRAMES];
        renderer_pause(deck->current->renderer);
        renderer_read(deck->current->renderer, unheard, G_N_ELEMENTS(unheard));
    }
    report(deck, REPORT_PAUSED, deck->current, now_ns);
    g_clear_pointer(&deck->current, track_unref);
    deck->leaving = false;
}
