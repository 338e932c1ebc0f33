// An alarm's life: ringing, snoozing, skipping, restarts, crowds and a loop that is held up.
#include "world.h"

#define DAILY_7 "{'at':'07:00','days':'daily'}"

static World *ringing_at_seven(const char *fields) {
    World *world = world_new("2027-03-01 06:00");
    world_set(world, "a", fields);
    world_live(world, "2027-03-01 07:01");
    world_expect(world, "a fired 03-01T07:00:00+01:00");
    assert_int_equal(world_sounding(world), 1);
    return world;
}

static int count_told(const World *world, const char *type) {
    int count = 0;
    for (guint i = 0; i < world->told->len; i++)
        count += g_str_equal(g_array_index(world->told, Told, i).news.type, type);
    return count;
}

TEST(the_earliest_alarm_is_in_the_rtc_and_the_wait_for_it_costs_two_runs) {
    g_autoptr(World) world = world_new("2027-03-01 06:00");
    world_set(world, "b", "{'at':'2027-03-20 16:00'}");
    world_set(world, "a", "{'at':'2027-03-10 15:03:30'}");
    assert_int_equal(world->timekeeper.alarm_s * NS_PER_S,
                     world_instant(world, "2027-03-10 15:03:30"));
    world->runs = 0;
    world_live(world, "2027-03-10 15:03:30");
    world_expect(world, "a fired 03-10T15:03:30+01:00");
    assert_int_equal(world->runs, 2);
    assert_int_equal(world->timekeeper.alarm_s * NS_PER_S,
                     world_instant(world, "2027-03-20 16:00"));
}

TEST(a_snoozed_one_off_rings_again_also_after_a_restart) {
    g_autoptr(World) world = ringing_at_seven("{'at':'07:00'}");
    world_snooze(world, "a");
    assert_int_equal(world_sounding(world), 0);
    world_live(world, "2027-03-01 07:11");
    world_snooze(world, "a");
    world_reboot(world, "2027-03-01 07:15");
    world_expect_state(world, "a", "snoozed");
    world_live(world, "2027-03-01 08:00");
    world_expect(world, "a fired 03-01T07:10:00+01:00; a fired 03-01T07:20:00+01:00");
    world_expect_state(world, "a", "done");
}

TEST(a_snooze_is_missed_after_eight_hours_without_power) {
    for (int stale_clock = 0; stale_clock < 2; stale_clock++) {
        g_autoptr(World) world = ringing_at_seven(DAILY_7);
        world_snooze(world, "a");
        world_reboot(world, stale_clock ? "2027-03-01 07:02" : "2027-03-01 15:00");
        world_step(world, "2027-03-01 15:01");
        world_live(world, "2027-03-01 20:00");
        world_expect(world, "a missed 03-01T07:10:00+01:00");
        assert_int_equal(world_heard(world), 1);
    }
}

TEST(a_dismissed_snooze_is_quiet_and_tomorrow_stays) {
    g_autoptr(World) world = ringing_at_seven(DAILY_7);
    world_snooze(world, "a");
    world_live(world, "2027-03-01 07:09:50");
    world_dismiss(world, "a");
    world_live(world, "2027-03-02 08:00");
    world_expect(world, "a fired 03-02T07:00:00+01:00");
    assert_int_equal(world_heard(world), 2);
}

TEST(deleting_or_disabling_silences_at_once) {
    g_autoptr(World) world = ringing_at_seven(DAILY_7);
    world_set(world, "a", "{'at':'07:00','days':'daily','enabled':false}");
    assert_int_equal(world_sounding(world), 0);
    world_live(world, "2027-03-03 08:00");
    world_set(world, "a", DAILY_7);
    world_live(world, "2027-03-04 07:00");
    world_expect(world, "a fired 03-04T07:00:00+01:00");
    scheduler_remove(world->scheduler, world_alarm(world, "a"));
    assert_int_equal(world_sounding(world), 0);
}

TEST(a_ring_that_is_cut_off_resumes_within_the_grace_time) {
    g_autoptr(World) world = ringing_at_seven("{'at':'07:00','ring_for':'1h'}");
    world_live(world, "2027-03-01 07:41");
    world_reboot(world, "2027-03-01 07:45");
    world_expect(world, "a fired 03-01T07:45:00+01:00");
    world_live(world, "2027-03-01 08:04");
    assert_int_equal(world_sounding(world), 1);
    world_live(world, "2027-03-01 08:06");
    world_expect_state(world, "a", "done");
}

TEST(a_ring_that_is_cut_off_for_longer_stays_quiet) {
    g_autoptr(World) world = ringing_at_seven(DAILY_7);
    world_reboot(world, "2027-03-01 07:12");
    world_expect(world, "");
    world_expect_state(world, "a", "scheduled");
    assert_int_equal(count_told(world, "alarm.ended"), 1);
}

TEST(a_skip_and_a_week_of_holidays_end_by_themselves) {
    g_autoptr(World) world = world_new("2027-03-04 12:00");
    world_set_calendar(world, "off", "2027-03-09..2027-03-15\n");
    world_set(world, "a", "{'at':'07:00','days':'mon-fri','except':'off'}");
    world_skip(world, "a");
    world_reboot(world, "2027-03-04 13:00");
    world_live(world, "2027-03-16 12:00");
    world_expect(world, "a skipped 03-05T07:00:00+01:00; a fired 03-08T07:00:00+01:00; "
                        "a fired 03-16T07:00:00+01:00");
}

TEST(a_changed_calendar_withdraws_a_cue_and_owes_nothing_for_the_past) {
    g_autoptr(World) world = world_new("2027-03-01 12:00");
    world_set_calendar(world, "off", "2027-03-02..2027-03-03\n");
    world_set(world, "a", "{'at':'07:00','days':'daily','except':'off'}");
    world_live(world, "2027-03-04 06:59:30");
    world_set_calendar(world, "off", "2027-03-04\n");
    world_reboot(world, "2027-03-04 06:59:40");
    world_skip(world, "a");
    // The skip was for the 5th, and does not move on to the 6th.
    world_set_calendar(world, "off", "2027-03-04..2027-03-05\n");
    world_live(world, "2027-03-06 12:00");
    world_expect(world, "a fired 03-06T07:00:00+01:00");
    assert_int_equal(world_heard(world), 1);
}

TEST(a_finished_one_off_is_cleared_away_after_a_day_unless_it_is_named) {
    g_autoptr(World) world = world_new("2027-03-01 06:00");
    world_set(world, "1", "{'at':'07:00','sound':'beep'}");
    world_set(world, "a", "{'at':'07:00','sound':'beep'}");
    world_live(world, "2027-03-01 12:00");
    world_reboot(world, "2027-03-02 07:00");
    world_expect_state(world, "1", "done");
    world_live(world, "2027-03-02 07:01");
    assert_null(scheduler_find(world->scheduler, "1"));
    world_reboot(world, "2027-03-02 07:02");
    assert_int_equal(count_told(world, "alarm.deleted"), 1);
    world_expect_state(world, "a", "done");
}

TEST(a_cue_that_played_while_the_loop_was_held_up_is_one_ring) {
    for (int end_seen_first = 0; end_seen_first < 2; end_seen_first++) {
        g_autoptr(World) world = world_new("2027-03-01 06:59:30");
        world_set(world, "a", "{'at':'07:00','sound':'beep'}");
        world->now_ns = world_instant(world, "2027-03-01 07:20");
        if (end_seen_first)
            scheduler_playback_ended(world->scheduler, 1, RING_DONE, NULL, world->now_ns);
        world_live(world, "2027-03-01 08:00");
        world_expect(world, "a fired 03-01T07:20:00+01:00");
        assert_int_equal(world->plays->len, 1);
        assert_int_equal(count_told(world, "alarm.ended"), 1);
    }
}

TEST(a_sound_that_breaks_off_is_followed_once_by_the_built_in_one) {
    g_autoptr(World) world = ringing_at_seven("{'at':'07:00','sound':'song','ring_for':'5m'}");
    scheduler_playback_ended(world->scheduler, 1, RING_UNREADABLE, NULL, world->now_ns);
    world_run(world);
    assert_true(g_array_index(world->plays, Play, 1).built_in);
    world_expect_state(world, "a", "ringing");
    scheduler_playback_ended(world->scheduler, 2, RING_UNREADABLE, NULL, world->now_ns);
    world_expect(world, "a failed 03-01T07:01:00+01:00");
}

TEST(a_nearer_alarm_takes_the_cue_of_a_later_one) {
    g_autoptr(World) world = world_new("2027-03-01 06:59:30");
    for (int i = 0; i < 40; i++) {
        g_autofree char *id = g_strdup_printf("%d", i);
        world_set(world, id, DAILY_7);
    }
    world_set(world, "near", "{'in':'1.5s'}");
    const Play *last = &g_array_index(world->plays, Play, world->plays->len - 1);
    assert_string_equal(last->id, "near");
    assert_int_equal(last->start_ns, world_instant(world, "2027-03-01 06:59:31.5"));
    assert_int_equal(world->open->len, 16);
}

TEST(a_crowd_at_one_second_is_rung_in_slices_and_all_heard) {
    enum { CROWD = 1000 };
    g_autoptr(World) world = world_new("2027-03-01 06:00");
    for (int i = 0; i < CROWD; i++) {
        g_autofree char *id = g_strdup_printf("%d", i);
        world_set(world, id, "{'at':'07:00','sound':'beep'}");
    }
    world_live(world, "2027-03-01 06:59:59");
    world->now_ns += NS_PER_S;
    world_run(world);
    assert_in_range(count_told(world, "alarm.fired"), 1, 100);
    world_live(world, "2027-03-01 07:00");
    assert_int_equal(count_told(world, "alarm.fired"), CROWD);
    assert_in_range(world_sounding(world), 1, 64);
    world_live(world, "2027-03-01 07:10");
    assert_int_equal(world_heard(world), CROWD);
    assert_int_equal(count_told(world, "alarm.ended"), CROWD);
}

TEST(a_ring_that_a_crowd_keeps_waiting_past_the_grace_time_fails) {
    enum { CROWD = 50 };
    g_autoptr(World) world = world_new("2027-03-01 06:00");
    for (int i = 0; i < CROWD; i++) {
        g_autofree char *id = g_strdup_printf("%d", i);
        world_set(world, id, "{'at':'07:00','ring_for':'1h'}");
    }
    world_live(world, "2027-03-01 09:00");
    assert_in_range(world_heard(world), 1, CROWD - 1);
    assert_int_equal(count_told(world, "alarm.failed"), CROWD - world_heard(world));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_earliest_alarm_is_in_the_rtc_and_the_wait_for_it_costs_two_runs),
        cmocka_unit_test(a_snoozed_one_off_rings_again_also_after_a_restart),
        cmocka_unit_test(a_snooze_is_missed_after_eight_hours_without_power),
        cmocka_unit_test(a_dismissed_snooze_is_quiet_and_tomorrow_stays),
        cmocka_unit_test(deleting_or_disabling_silences_at_once),
        cmocka_unit_test(a_ring_that_is_cut_off_resumes_within_the_grace_time),
        cmocka_unit_test(a_ring_that_is_cut_off_for_longer_stays_quiet),
        cmocka_unit_test(a_skip_and_a_week_of_holidays_end_by_themselves),
        cmocka_unit_test(a_changed_calendar_withdraws_a_cue_and_owes_nothing_for_the_past),
        cmocka_unit_test(a_finished_one_off_is_cleared_away_after_a_day_unless_it_is_named),
        cmocka_unit_test(a_cue_that_played_while_the_loop_was_held_up_is_one_ring),
        cmocka_unit_test(a_sound_that_breaks_off_is_followed_once_by_the_built_in_one),
        cmocka_unit_test(a_nearer_alarm_takes_the_cue_of_a_later_one),
        cmocka_unit_test(a_crowd_at_one_second_is_rung_in_slices_and_all_heard),
        cmocka_unit_test(a_ring_that_a_crowd_keeps_waiting_past_the_grace_time_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
