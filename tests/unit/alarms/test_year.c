// A seeded year of DST changes, steps, power cuts, snoozes and skips, after which each occurrence
// must have ended as exactly one of rung, skipped or missed.
#include "world.h"

static const struct {
    const char *id, *fields;
} ALARMS[] = {
    {"daily", "{'at':'02:30','days':'daily'}"},
    {"work", "{'at':'07:00','days':'mon-fri','except':'off','snooze':'5m'}"},
    {"twin", "{'at':'07:00','days':'mon-fri','sound':'beep'}"},
    {"sydney", "{'at':'02:15','days':'sat,sun','tz':'Australia/Sydney'}"},
    {"chime", "{'cron':'*/20 * * * 0','sound':'westminster'}"},
    {"close", "{'cron':'0,2 12 * * *','ring_for':'3m'}"},
    {"rtc", "{'bcd':'150330','only':'off'}"},
    {"once", "{'at':'2027-08-01 09:00'}"},
};

enum { ALARM_COUNT = G_N_ELEMENTS(ALARMS) };

static int64_t some_ns(GRand *random, int64_t most_ns) {
    return (int64_t)(g_rand_double(random) * (double)most_ns);
}

// Most trouble is aimed at the minutes around a ring.
static void live_a_while(World *world, GRand *random) {
    int64_t until_ns = world->now_ns + some_ns(random, 6 * NS_PER_HOUR);
    if (g_rand_int_range(random, 0, 4))
        until_ns = alarm_next_ns(scheduler_next(world->scheduler)) - NS_PER_MINUTE +
                   some_ns(random, 3 * NS_PER_MINUTE);
    world_live_ns(world, MAX(until_ns, world->now_ns));
}

static void make_trouble(World *world, GRand *random, int64_t *missed_until_ns) {
    const char *id = ALARMS[g_rand_int_range(random, 0, ALARM_COUNT)].id;
    g_autoptr(GPtrArray) awake = scheduler_list_awake(world->scheduler);
    int64_t jump_ns =
        some_ns(random, g_rand_int_range(random, 0, 8) ? 2 * GRACE_NS : 2 * NS_PER_DAY);
    int choice = g_rand_int_range(random, 0, 8);
    if (choice == 0)
        world_reboot_ns(world, world->now_ns + jump_ns);
    else if (choice == 1)
        world_step_ns(world, world->now_ns + jump_ns);
    // Going back over a miss would rightly let it ring after all.
    else if (choice == 2)
        world_step_ns(world,
                      MAX(world->now_ns - some_ns(random, 5 * NS_PER_MINUTE), *missed_until_ns));
    else if (choice == 3 && world_alarm(world, id)->progress.skip_ns == NEVER)
        world_skip(world, id);
    else if (choice >= 5 && awake->len)
        (choice == 5 ? world_dismiss : world_snooze)(world, ((Alarm *)awake->pdata[0])->id);
    if (choice < 2)
        *missed_until_ns = world->now_ns;
}

static void check_outcomes(const World *world, const Alarm *alarm, int64_t start_ns, int *counts) {
    const Rule *rule = &alarm->spec->rule;
    int64_t owed_ns = rule_next_ns(rule, &world->context, start_ns);
    for (guint i = 0; i < world->told->len; i++) {
        const Told *told = &g_array_index(world->told, Told, i);
        if (told->news.cause != CAUSE_SCHEDULE || !g_str_equal(told->id, alarm->id))
            continue;
        assert_int_equal(told->news.due_ns, owed_ns);
        owed_ns = rule_next_ns(rule, &world->context, told->news.last_due_ns);
        int64_t late_ns = told->time_ns - told->news.due_ns;
        bool rung = g_str_equal(told->news.type, "alarm.fired");
        bool missed = g_str_equal(told->news.type, "alarm.missed");
        if (rung)
            assert_in_range(late_ns, 0, GRACE_NS);
        // Within the grace time, only a later occurrence that is due as well can displace it.
        if (missed)
            assert_true(told->time_ns - told->news.last_due_ns > GRACE_NS ||
                        owed_ns <= told->time_ns);
        counts[rung ? 0 : missed ? 1 : 2]++;
    }
    assert_true(owed_ns > world->now_ns);
}

// A ring that resumes just as the alarm's next time comes has no playback of its own.
static bool resumed_in_vain(const World *world, const Told *told) {
    const Told *end = &g_array_index(world->told, Told, world->told->len);
    for (const Told *later = told + 1; told->news.cause == CAUSE_RESTART && later < end; later++)
        if (g_str_equal(later->id, told->id))
            return later->time_ns == told->time_ns && g_str_equal(later->news.type, "alarm.ended");
    return false;
}

static void live_a_year(guint32 seed) {
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    g_autoptr(World) world = world_new("2027-01-01 00:00");
    int64_t start_ns = world->now_ns, missed_until_ns = start_ns;
    world_set_calendar(world, "off", "2027-03-26..2027-04-05\n2027-10-25..2027-11-02\n");
    for (int i = 0; i < ALARM_COUNT; i++)
        world_set(world, ALARMS[i].id, ALARMS[i].fields);
    while (world->now_ns < start_ns + 365 * NS_PER_DAY) {
        live_a_while(world, random);
        make_trouble(world, random, &missed_until_ns);
    }
    int counts[3] = {0}, rings = 0;
    for (int i = 0; i < ALARM_COUNT; i++)
        check_outcomes(world, world_alarm(world, ALARMS[i].id), start_ns, counts);
    assert_true(counts[0] > 2000 && counts[1] > 100 && counts[2] > 100);
    for (guint i = 0; i < world->told->len; i++) {
        const Told *told = &g_array_index(world->told, Told, i);
        const char *type = told->news.type;
        rings -= resumed_in_vain(world, told);
        rings += g_str_equal(type, "alarm.fired") - g_str_equal(type, "alarm.failed");
    }
    assert_int_equal(world_heard(world), rings);
}

TEST(each_occurrence_ends_as_exactly_one_of_rung_skipped_or_missed) {
    for (guint32 seed = 1; seed <= 3; seed++)
        live_a_year(seed);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_occurrence_ends_as_exactly_one_of_rung_skipped_or_missed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
