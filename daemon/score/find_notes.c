#include "score/find_notes.h"

#include "pc/speaker.h"
#include "score/pitch.h"

#include <stdlib.h>

enum {
    MIN_PULSES = 3,
    JITTER_PARTS = 32, // pulses are even to within 1/32, which is half a semitone
};

// Evenly spaced pulses made by hand.
typedef struct {
    int count;
    int64_t first_rise_ps, last_rise_ps, last_fall_ps;
    int64_t high_ps; // in all
} Pulses;

typedef struct {
    Speaker speaker;
    GArray *notes;
    bool in_tone; // the last of the notes is counter 2's, and still sounds
    Pulses pulses;
    bool has_noise;
} NoteFinder;

static int64_t mean_period_ps(const Pulses *pulses) {
    return (pulses->last_rise_ps - pulses->first_rise_ps) / (pulses->count - 1);
}

static void end_pulses(NoteFinder *finder, int64_t latest_ps) {
    Pulses pulses = finder->pulses;
    finder->pulses = (Pulses){0};
    if (pulses.count < MIN_PULSES) {
        finder->has_noise |= pulses.count > 0;
        return;
    }
    int64_t period_ps = mean_period_ps(&pulses);
    int64_t end_ps = MIN(pulses.last_rise_ps + period_ps, latest_ps);
    int64_t high_ps = pulses.high_ps - (pulses.last_fall_ps - pulses.last_rise_ps);
    ScoreNote note = {
        .start_ps = pulses.first_rise_ps,
        .end_ps = end_ps,
        .duty = (float)high_ps / (float)(pulses.last_rise_ps - pulses.first_rise_ps),
        .divisor = (unsigned)score_clock_at(period_ps),
    };
    g_array_append_val(finder->notes, note);
    finder->has_noise |= pulses.last_fall_ps > end_ps;
}

static bool keeps_time(const Pulses *pulses, int64_t rise_ps) {
    int64_t gap_ps = rise_ps - pulses->last_rise_ps;
    if (pulses->count < 2)
        return gap_ps <= PS_PER_S / PITCH_MIN_HZ;
    int64_t period_ps = mean_period_ps(pulses);
    return llabs(gap_ps - period_ps) <= period_ps / JITTER_PARTS;
}

// The line is held high between these times.
static void hear_high(NoteFinder *finder, int64_t from_ps, int64_t to_ps) {
    Pulses *pulses = &finder->pulses;
    if (!pulses->count || pulses->last_fall_ps < from_ps) {
        if (!keeps_time(pulses, from_ps))
            end_pulses(finder, from_ps);
        if (!pulses->count++)
            pulses->first_rise_ps = from_ps;
        pulses->last_rise_ps = from_ps;
    }
    pulses->last_fall_ps = to_ps;
    pulses->high_ps += to_ps - from_ps;
}

static void start_tone(NoteFinder *finder, int64_t at_ps, bool tied) {
    end_pulses(finder, at_ps);
    int period = speaker_period(&finder->speaker);
    int low_clocks = finder->speaker.counter.mode == 2 ? 1 : period / 2;
    ScoreNote note = {
        .start_ps = at_ps,
        .duty = (float)(period - low_clocks) / (float)period,
        .divisor = (unsigned)period,
        .tied = tied,
    };
    g_array_append_val(finder->notes, note);
}

// Makes the writes of one instant, and returns the write that follows them.
static const ScoreWrite *hear_writes(NoteFinder *finder, const ScoreWrite *write,
                                     const ScoreWrite *end) {
    Speaker *speaker = &finder->speaker;
    int64_t at_ps = write->at_ps;
    bool unbroken = finder->in_tone, new_count = false;
    for (; write < end && write->at_ps == at_ps; write++) {
        speaker_write(speaker, write->port, write->byte);
        unbroken &= speaker_period(speaker) > 0;
        new_count |= write->port == PORT_PIT_COUNTER2 && !speaker->counter.write_high;
    }
    finder->in_tone = speaker_period(speaker) > 0;
    if (finder->in_tone && (new_count || !unbroken))
        start_tone(finder, at_ps, unbroken);
    return write;
}

// The time between two writes.
static void hear_span(NoteFinder *finder, int64_t from_ps, int64_t to_ps) {
    Speaker *speaker = &finder->speaker;
    bool high = speaker_line(speaker);
    PitEdges edges =
        pit_counter_advance(&speaker->counter, score_clock_at(to_ps) - score_clock_at(from_ps));
    if (finder->in_tone)
        g_array_index(finder->notes, ScoreNote, finder->notes->len - 1).end_ps = to_ps;
    else if (speaker->port61 & PORT_61_SPEAKER_DATA && edges.rises + edges.falls)
        finder->has_noise = true;
    else if (high)
        hear_high(finder, from_ps, to_ps);
}

void score_find_notes(Score *score) {
    NoteFinder finder = {
        .speaker = speaker_at_boot(),
        .notes = g_array_new(false, false, sizeof(ScoreNote)),
    };
    const ScoreWrite *write = score->writes, *end = write + score->write_count;
    while (write < end && write->at_ps < score->length_ps) {
        int64_t at_ps = write->at_ps;
        write = hear_writes(&finder, write, end);
        hear_span(&finder, at_ps, write < end ? write->at_ps : score->length_ps);
    }
    end_pulses(&finder, score->length_ps);

    score->has_noise = finder.has_noise;
    score->note_count = finder.notes->len;
    score->notes = (ScoreNote *)(void *)g_array_free(finder.notes, false);
    while (score->loop_note < score->note_count &&
           score->notes[score->loop_note].start_ps < score->loop_ps)
        score->loop_note++;
}
