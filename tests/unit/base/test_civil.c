#include "unit.h"

#include "base/civil.h"
#include "base/units.h"
#include "base/zone.h"

TEST(every_day_agrees_with_glib) {
    for (int64_t day = -30000; day < 110000; day++) {
        int64_t seconds = day * S_PER_DAY + 45296;
        g_autoptr(GDateTime) expected = g_date_time_new_from_unix_utc(seconds);
        Civil civil = civil_from_seconds(seconds);
        assert_int_equal(civil.year, g_date_time_get_year(expected));
        assert_int_equal(civil.month, g_date_time_get_month(expected));
        assert_int_equal(civil.day, g_date_time_get_day_of_month(expected));
        assert_int_equal(civil.weekday, g_date_time_get_day_of_week(expected) % 7);
        assert_int_equal(civil_day_number(civil.year, civil.month, civil.day), day);
        assert_int_equal((civil.hour * 60 + civil.minute) * 60 + civil.second, 45296);
    }
}

TEST(the_next_change_of_offset_is_found) {
    g_autoptr(GTimeZone) berlin = g_time_zone_new_identifier("Europe/Berlin");
    int64_t change_s = zone_next_change_s(berlin, civil_day_number(2027, 1, 1) * S_PER_DAY);
    assert_string_equal(zone_format(berlin, change_s * NS_PER_S).text, "2027-03-28T03:00:00+02:00");
    assert_string_equal(zone_format(berlin, change_s * NS_PER_S - NS_PER_MS).text,
                        "2027-03-28T01:59:59.999+01:00");
    g_autoptr(GTimeZone) tokyo = g_time_zone_new_identifier("Asia/Tokyo");
    assert_int_equal(zone_next_change_s(tokyo, change_s), NEVER);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_day_agrees_with_glib),
        cmocka_unit_test(the_next_change_of_offset_is_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
