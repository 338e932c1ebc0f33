#include "unit.h"

#include "base/civil.h"
#include "calendar/day_rule.h"

#define DAY(number) (UINT32_C(1) << ((number)-1))

enum { MONDAY = 1, TUESDAY = 2, FRIDAY = 5 };

TEST(weeks_alternate_through_a_year_of_53) {
    DayRule rule = {WEEKLY, 2, (int)civil_day_number(2026, 12, 27), MONDAY,
                    .weekdays = 1 << MONDAY};
    assert_int_equal(day_rule_month(&rule, 2026, 12), DAY(7) | DAY(21));
    assert_int_equal(day_rule_month(&rule, 2027, 1), DAY(4) | DAY(18));
}

TEST(places_count_from_both_ends_and_skip_what_is_not_there) {
    DayRule weekdays = {0}, numbers = {0};
    places_add(&weekdays.nth_weekdays[TUESDAY], 2);
    places_add(&weekdays.nth_weekdays[FRIDAY], -1);
    places_add(&weekdays.nth_weekdays[MONDAY], 5);
    assert_int_equal(day_rule_month(&weekdays, 2027, 2), DAY(9) | DAY(26));
    places_add(&numbers.month_days, 30);
    places_add(&numbers.month_days, -1);
    assert_int_equal(day_rule_month(&numbers, 2028, 2), DAY(29));
    assert_int_equal(day_rule_month(&numbers, 2028, 3), DAY(30) | DAY(31));
}

TEST(a_day_needs_both_tests_unless_either_will_do) {
    DayRule rule = {.weekdays = 1 << FRIDAY};
    places_add(&rule.month_days, 13);
    assert_int_equal(day_rule_month(&rule, 2027, 2), 0);
    assert_int_equal(day_rule_month(&rule, 2027, 8), DAY(13));
    rule.either_day = true;
    assert_int_equal(day_rule_month(&rule, 2027, 2),
                     DAY(5) | DAY(12) | DAY(13) | DAY(19) | DAY(26));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(weeks_alternate_through_a_year_of_53),
        cmocka_unit_test(places_count_from_both_ends_and_skip_what_is_not_there),
        cmocka_unit_test(a_day_needs_both_tests_unless_either_will_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
