#include "describe.h"

#define SET_600_HZ "out 43 b6\nout 42 c4\nout 42 07\n"

TEST(notes_are_found_in_the_writes) {
    static const GoodTune TUNES[] = {
        {"; as the BIOS left it: 533h\nout 61 03\nwait 500ms", "896.4/500"},
        {SET_600_HZ "wait 10ms\nout 61 03\nwait 30ms\nout 42 1b\nout 42 03\nwait 30ms\n"
                    "out 61 00\nwait 5ms",
         "0/10 600/30 1500/30 0/5"},
        {SET_600_HZ "out 61 03\nwait 10ms\nout 43 80\nin 42\nin 42\nout 61 03\nwait 10ms",
         "600/20"},
        {"out 43 b7\nout 42 00\nout 42 10\nout 61 03\nwait 10ms", "1193/10"},
        {"out 61 01\nwait 10ms", "0/10"},
    };
    assert_tunes_play("program", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(even_flips_of_bit_1_are_a_note) {
    Fault fault;
    g_autoptr(Score) score =
        read_tune("repeat 1200\nout 61 02\nwait 994\nout 61 00\nwait 994\nend", NULL, &fault);
    assert_score(score, "600/1999.36");
    assert_false(score->has_noise);
}

TEST(a_click_is_noise) {
    Fault fault;
    g_autoptr(Score) score = read_tune("out 61 02\nwait 5ms\nout 61 00\nwait 5ms", NULL, &fault);
    assert_score(score, "0/10");
    assert_true(score->has_noise);
}

TEST(what_cannot_be_played_is_refused) {
    static const struct {
        const char *text, *cause;
    } CASES[] = {
        {"out 61 03", "no time"},
        {"out 61 03\nwait 5", "1 ms"},
        {"out 61 03\nwait 3601s", "1 hour"},
        {"repeat 5000\nout 61 02\nout 61 00\nend\nwait 1s", "too fast"},
        {"out 43 96\nout 61 03\nrepeat 999\nout 42 60\nwait 2\nend", "100 notes"},
        {"out 61 03\nwiat 5ms", "line 2"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        Fault fault;
        assert_null(read_tune(CASES[i].text, NULL, &fault));
        assert_contains(fault.detail, CASES[i].cause);
        assert_string_equal(fault.field, "tune");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(notes_are_found_in_the_writes),
        cmocka_unit_test(even_flips_of_bit_1_are_a_note),
        cmocka_unit_test(a_click_is_noise),
        cmocka_unit_test(what_cannot_be_played_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
