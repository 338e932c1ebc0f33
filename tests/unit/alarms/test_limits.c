// What the scheduler refuses to hold or to read.
#include "world.h"

TEST(each_limit_may_be_reached_but_not_passed) {
    Fault fault;
    assert_true(alarms_check_limits(10000, 32 << 20, &fault));
    assert_false(alarms_check_limits(10001, 0, &fault));
    assert_false(alarms_check_limits(1, (32 << 20) + 1, &fault));
}

TEST(the_count_of_bytes_follows_an_edit_and_a_removal) {
    g_autoptr(World) world = world_new("2027-03-01 06:00");
    world_set(world, "a", "{'at':'07:00'}");
    world_set(world, "b", "{'at':'07:00','label':'a longer one'}");
    const AlarmSpec *longer = world_alarm(world, "b")->spec;
    size_t each = strlen(longer->text), bytes;
    scheduler_amend(world->scheduler, world_alarm(world, "a"), longer);
    assert_int_equal(scheduler_count(world->scheduler, NULL, &bytes), 2);
    assert_int_equal(bytes, 2 * each);
    scheduler_remove(world->scheduler, world_alarm(world, "b"));
    assert_int_equal(scheduler_count(world->scheduler, NULL, &bytes), 1);
    assert_int_equal(bytes, each);
}

TEST(progress_that_makes_no_sense_is_refused) {
    AlarmProgress progress;
    Fault fault;
    assert_true(alarm_progress_parse("ring=1 alive=2", &progress, &fault));
    const char *const bad[] = {"ring=1",   "alive=2", "cursor",
                               "cursor=x", "other=1", "cursor=9223372036854775806"};
    for (size_t i = 0; i < G_N_ELEMENTS(bad); i++)
        assert_false(alarm_progress_parse(bad[i], &progress, &fault));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_limit_may_be_reached_but_not_passed),
        cmocka_unit_test(the_count_of_bytes_follows_an_edit_and_a_removal),
        cmocka_unit_test(progress_that_makes_no_sense_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
