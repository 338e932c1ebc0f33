// The queue and the sequencer together, in simulated time.
#include "unit.h"

#include "base/units.h"
#include "player/queue.h"
#include "player/sequencer.h"
#include "score/read.h"

enum { BLOCK = 240 };

typedef struct {
    Queue queue;
    Sequencer sequencer;
    int64_t frames;
    int64_t last_id;
} Rig;

typedef struct {
    int hz, ms;
    Priority priority;
    int64_t start_ms, ring_for_ms;
    bool alarm;
} Tone;

static int64_t now_ns(const Rig *rig) {
    return rescale_nearest(rig->frames, FRAMES_PER_S, NS_PER_S);
}

static Rig rig_new(void) {
    Rig rig = {.queue.zone = g_time_zone_new_utc()};
    sequencer_init(&rig.sequencer);
    return rig;
}

static void rig_clear(Rig *rig) {
    g_time_zone_unref(rig->queue.zone);
    queue_clear(&rig->queue);
    sequencer_clear(&rig->sequencer);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Rig, rig_clear)

static Playback *add(Rig *rig, Tone tone) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    cJSON_AddNumberToObject(fields, "hz", tone.hz);
    cJSON_AddNumberToObject(fields, "ms", tone.ms);
    Fault fault;
    g_auto(Sound) sound = SOUND_DEFAULTS;
    sound.score = score_read_tone(fields, &fault);
    sound.ring_for_ns = tone.ring_for_ms * NS_PER_MS;
    Playback *playback = g_rc_box_new(Playback);
    int64_t id = ++rig->last_id;
    *playback = (Playback){.id = id,
                           .priority = tone.priority,
                           .alarm_id = tone.alarm ? g_strdup("alarm") : NULL,
                           .start_unix_ns = tone.start_ms ? tone.start_ms * NS_PER_MS : NEVER,
                           .started_unix_ns = NEVER,
                           .ended_unix_ns = NEVER,
                           .patience_ns = tone.alarm ? 10 * NS_PER_MINUTE : 10 * NS_PER_S,
                           .track = track_new(id, &sound, tone.priority, tone.alarm)};
    queue_add(&rig->queue, playback, now_ns(rig));
    return playback;
}

static void send_plan(Rig *rig) {
    queue_sweep(&rig->queue, now_ns(rig));
    sequencer_set_plan(&rig->sequencer, queue_plan(&rig->queue), 100);
}

static void take_reports(Rig *rig) {
    for (guint i = 0; i < rig->sequencer.reports->len; i++)
        queue_report(&rig->queue, &g_array_index(rig->sequencer.reports, Report, i));
    g_array_set_size(rig->sequencer.reports, 0);
}

// Plays on with no word from the queue, as when the loop is held up. Returns the frame after the
// last that was not silent, or 0.
static int64_t play_alone(Rig *rig, int64_t until_ms) {
    int64_t end_frame = 0;
    while (rig->frames < until_ms * 48) {
        int16_t frames[BLOCK];
        size_t count = (size_t)MIN(BLOCK, until_ms * 48 - rig->frames);
        OutputBlock block = sequencer_read(&rig->sequencer, frames, count, now_ns(rig));
        for (size_t i = 0; i < block.count; i++)
            if (block.frames[i])
                end_frame = rig->frames + (int64_t)i + 1;
        rig->frames += (int64_t)block.count;
        sequencer_heard(&rig->sequencer, 0, now_ns(rig));
    }
    return end_frame;
}

static void play(Rig *rig, int64_t until_ms) {
    for (int64_t ms = rig->frames / 48; ms < until_ms; ms = rig->frames / 48) {
        send_plan(rig);
        play_alone(rig, MIN(ms + 100, until_ms));
        take_reports(rig);
    }
    send_plan(rig);
}

static void assert_started_at_ms(const Playback *playback, int64_t ms) {
    assert_int_equal(rescale_nearest(playback->started_unix_ns, NS_PER_S, FRAMES_PER_S), ms * 48);
}

TEST(equals_follow_each_other_to_the_frame) {
    g_auto(Rig) rig = rig_new();
    Playback *first = add(&rig, (Tone){440, 101, .priority = PRIORITY_NORMAL});
    Playback *second = add(&rig, (Tone){880, 50, .priority = PRIORITY_NORMAL});
    play(&rig, 200);
    assert_started_at_ms(first, 0);
    assert_started_at_ms(second, 101);
    assert_int_equal(second->state, PLAYBACK_DONE);
}

TEST(a_cued_alarm_interrupts_on_its_frame_while_the_loop_is_held_up) {
    g_auto(Rig) rig = rig_new();
    Playback *tune = add(&rig, (Tone){440, 5000, .priority = PRIORITY_NORMAL});
    Playback *alarm = add(&rig, (Tone){880, 50, PRIORITY_HIGH, .start_ms = 1003, .alarm = true});
    send_plan(&rig);
    play_alone(&rig, 2000);
    take_reports(&rig);
    assert_started_at_ms(alarm, 1003);
    assert_int_equal(alarm->state, PLAYBACK_DONE);
    assert_int_equal(tune->state, PLAYBACK_STOPPED);
}

TEST(a_stop_is_over_within_the_ramp) {
    g_auto(Rig) rig = rig_new();
    Playback *tone = add(&rig, (Tone){440, 5000, .priority = PRIORITY_NORMAL});
    play(&rig, 100);
    queue_end(&rig.queue, tone, PLAYBACK_STOPPED, NULL, now_ns(&rig));
    send_plan(&rig);
    assert_in_range(play_alone(&rig, 200), 4800 + RENDERER_RAMP_FRAMES / 2,
                    4800 + RENDERER_RAMP_FRAMES);
}

TEST(alarms_at_the_same_second_are_all_heard_in_full) {
    g_auto(Rig) rig = rig_new();
    Tone ringing = {440, 100, PRIORITY_HIGH, .start_ms = 1000, .ring_for_ms = 500, .alarm = true};
    Tone once = {880, 200, PRIORITY_HIGH, .start_ms = 1000, .alarm = true};
    Playback *alarms[] = {add(&rig, ringing), add(&rig, once), add(&rig, ringing)};
    play(&rig, 2300);
    assert_started_at_ms(alarms[1], 1000);
    assert_started_at_ms(alarms[2], 1200);
    assert_started_at_ms(alarms[0], 1700);
    assert_int_equal(alarms[0]->state, PLAYBACK_DONE);
}

TEST(an_alarm_that_rings_on_gives_way_whichever_was_cued_first) {
    for (int later_first = 0; later_first < 2; later_first++) {
        g_auto(Rig) rig = rig_new();
        Tone early = {440, 100, PRIORITY_HIGH, .start_ms = 100, .ring_for_ms = 9000, .alarm = true};
        Tone late = {880, 100, PRIORITY_HIGH, .start_ms = 500, .ring_for_ms = 300, .alarm = true};
        Playback *first = add(&rig, later_first ? late : early);
        Playback *second = add(&rig, later_first ? early : late);
        Playback *equal = add(&rig, (Tone){660, 50, PRIORITY_HIGH, .start_ms = 300});
        play(&rig, 1000);
        assert_started_at_ms(later_first ? first : second, 500);
        assert_int_equal((later_first ? second : first)->state, PLAYBACK_PLAYING);
        assert_int_equal(equal->state, PLAYBACK_QUEUED);
    }
}

TEST(a_minute_behind_a_higher_priority_expires_all_but_an_alarm) {
    g_auto(Rig) rig = rig_new();
    add(&rig, (Tone){440, 62000, .priority = PRIORITY_URGENT});
    Playback *equal = add(&rig, (Tone){440, 50, .priority = PRIORITY_URGENT});
    Playback *lower = add(&rig, (Tone){440, 50, .priority = PRIORITY_NORMAL});
    Playback *alarm = add(&rig, (Tone){440, 50, PRIORITY_HIGH, .alarm = true});
    play(&rig, 59900);
    assert_int_equal(lower->state, PLAYBACK_QUEUED);
    play(&rig, 60000);
    assert_int_equal(lower->state, PLAYBACK_EXPIRED);
    play(&rig, 63000);
    assert_int_equal(equal->state, PLAYBACK_DONE);
    assert_int_equal(alarm->state, PLAYBACK_DONE);
}

TEST(a_dead_output_fails_a_tone_in_ten_seconds_and_an_alarm_after_its_grace) {
    g_auto(Rig) rig = rig_new();
    Playback *tone = add(&rig, (Tone){440, 50, .priority = PRIORITY_HIGH});
    Playback *alarm = add(&rig, (Tone){440, 50, PRIORITY_HIGH, .alarm = true});
    rig.queue.output_error = g_strdup("gone");
    assert_int_equal(queue_sweep(&rig.queue, 0), 10 * NS_PER_S);
    assert_int_equal(queue_sweep(&rig.queue, 10 * NS_PER_S), 10 * NS_PER_MINUTE);
    assert_string_equal(tone->reason, "gone");
    assert_int_equal(queue_sweep(&rig.queue, 10 * NS_PER_MINUTE), NEVER);
    assert_int_equal(alarm->state, PLAYBACK_FAILED);
}

TEST(a_short_sound_lost_with_its_device_is_played_again) {
    g_auto(Rig) rig = rig_new();
    Playback *beep = add(&rig, (Tone){440, 5, .priority = PRIORITY_NORMAL});
    send_plan(&rig);
    int16_t frames[BLOCK];
    for (int i = 0; i < 4; i++)
        sequencer_read(&rig.sequencer, frames, BLOCK, 0);
    sequencer_output_lost(&rig.sequencer, 0);
    take_reports(&rig);
    assert_int_equal(beep->state, PLAYBACK_QUEUED);
    assert_in_range(play_alone(&rig, 100), 200, 240);
}

TEST(quiet_hours_cross_midnight_and_go_by_the_start) {
    g_auto(Rig) rig = rig_new();
    rig.queue.quiet_from_s = 22 * 3600;
    rig.queue.quiet_until_s = 1;
    Playback *inside = add(&rig, (Tone){440, 50, PRIORITY_NORMAL, .start_ms = 900});
    Playback *after = add(&rig, (Tone){440, 50, PRIORITY_NORMAL, .start_ms = 1000});
    send_plan(&rig);
    assert_int_equal(play_alone(&rig, 1000), 0);
    play(&rig, 1100);
    assert_int_equal(inside->state, PLAYBACK_SUPPRESSED);
    assert_int_equal(after->state, PLAYBACK_DONE);
}

TEST(a_clock_step_moves_a_start_but_not_a_sound) {
    g_auto(Rig) rig = rig_new();
    Playback *playing = add(&rig, (Tone){440, 500, .priority = PRIORITY_NORMAL});
    Playback *jumped = add(&rig, (Tone){440, 50, PRIORITY_NORMAL, .start_ms = 5000});
    Playback *ahead = add(&rig, (Tone){440, 50, PRIORITY_NORMAL, .start_ms = 3601000});
    play(&rig, 100);
    queue_set_epoch(&rig.queue, NS_PER_HOUR, now_ns(&rig));
    assert_int_equal(jumped->state, PLAYBACK_EXPIRED);
    play(&rig, 499);
    assert_int_equal(playing->state, PLAYBACK_PLAYING);
    play(&rig, 1100);
    assert_started_at_ms(ahead, 3601000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equals_follow_each_other_to_the_frame),
        cmocka_unit_test(a_cued_alarm_interrupts_on_its_frame_while_the_loop_is_held_up),
        cmocka_unit_test(a_stop_is_over_within_the_ramp),
        cmocka_unit_test(alarms_at_the_same_second_are_all_heard_in_full),
        cmocka_unit_test(an_alarm_that_rings_on_gives_way_whichever_was_cued_first),
        cmocka_unit_test(a_minute_behind_a_higher_priority_expires_all_but_an_alarm),
        cmocka_unit_test(a_dead_output_fails_a_tone_in_ten_seconds_and_an_alarm_after_its_grace),
        cmocka_unit_test(a_short_sound_lost_with_its_device_is_played_again),
        cmocka_unit_test(quiet_hours_cross_midnight_and_go_by_the_start),
        cmocka_unit_test(a_clock_step_moves_a_start_but_not_a_sound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
