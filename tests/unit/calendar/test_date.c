#include "unit.h"

#include "calendar/date.h"

TEST(a_date_may_lack_its_year) {
    static const struct {
        const char *text;
        int year, month, day;
        const char *rest;
    } CASES[] = {
        {"24.12.", 0, 12, 24, ""},
        {"24.12. 18:00", 0, 12, 24, " 18:00"},
        {"24.12.18:00", 0, 12, 24, "18:00"},
        {"24. 12. 6pm", 0, 12, 24, " 6pm"},
        {"3.4. 18.30", 0, 4, 3, " 18.30"},
        {"12/24 6pm", 0, 12, 24, " 6pm"},
        {"Fri 24/12", 0, 12, 24, ""},
        {"4/4", 0, 4, 4, ""},
        {"2/29", 0, 2, 29, ""},
        {"24. 12. 2027 18:00", 2027, 12, 24, " 18:00"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        const char *at = CASES[i].text;
        Date date;
        Fault fault;
        assert_int_equal(date_scan(&at, &date, &fault), SCAN_FOUND);
        assert_int_equal(date.year, CASES[i].year);
        assert_int_equal(date.month, CASES[i].month);
        assert_int_equal(date.day, CASES[i].day);
        assert_string_equal(at, CASES[i].rest);
    }
}

TEST(times_and_spans_are_not_dates) {
    static const char *const TEXTS[] = {"7.10", "7.30.", "7.00.", "9-10", "2027/28", "7.10 pm"};
    for (size_t i = 0; i < G_N_ELEMENTS(TEXTS); i++) {
        const char *at = TEXTS[i];
        Date date;
        Fault fault;
        assert_int_equal(date_scan(&at, &date, &fault), SCAN_ABSENT);
    }
}

TEST(two_readings_or_none_are_refused) {
    const char *two = "3/4 6pm", *none = "30.02.";
    Date date;
    Fault fault;
    assert_int_equal(date_scan(&two, &date, &fault), SCAN_REFUSED);
    assert_contains(fault.detail, "3 Apr or 4 Mar");
    assert_int_equal(date_scan(&none, &date, &fault), SCAN_REFUSED);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_date_may_lack_its_year),
        cmocka_unit_test(times_and_spans_are_not_dates),
        cmocka_unit_test(two_readings_or_none_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
