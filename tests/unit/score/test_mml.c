#include "describe.h"

TEST(pitches_are_as_gw_basic_plays_them) {
    static const GoodTune TUNES[] = {
        {"ML A", "1760/500"},
        {"ML O2 A N25 N0 N1 N84", "440/500 261.63/500 0/500 65.4064/500 7902.13/500"},
        {"ML O2 A# A+ A- C- B#", "466.164/500 466.164/500 415.3/500 246.94/500 523.25/500"},
        {"ML O2 >A <<A <<<A >>>>>>>>A", "880/500 220/500 110/500 7040/500"},
    };
    assert_tunes_play("mml", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(lengths_tempo_and_articulation) {
    static const GoodTune TUNES[] = {
        {"O2 A", "440/437.5 0/62.5"},
        {"O2 MS A MB MF A MN A", "440/375 0/125 440/375 0/125 440/437.5 0/62.5"},
        {"ML O2 T60 L8 A A2 A. A4.. P16 P. N34.",
         "440/500 440/2000 440/750 440/2250 0/250 0/750 440/750"},
    };
    assert_tunes_play("mml", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(case_blanks_and_basic_around_it_are_ignored) {
    static const GoodTune TUNES[] = {
        {"m l o 2 l 1 6;\r\na", "440/125"},
        {"PLAY \"mlo2a\"", "440/500"},
        {"play\u00a0\u201cmlo2a\u2013\u201d", "415.3/500"},
        {"10 REM a tune: mine\n20 PLAY \"ML O2\" + \"A\": PLAY \"B\" ' done\n30 PLAY \"A\n",
         "440/500 493.88/500 440/500"},
    };
    assert_tunes_play("mml", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(mistakes_get_their_place_and_cause) {
    static const BadTune TUNES[] = {
        {"C O7 C", 3, "O7", "0 to 6"},
        {"C L0", 3, "L0", "1 to 64"},
        {"C65", 1, "C65", "1 to 64"},
        {"T31 C", 1, "T31", "32 to 255"},
        {"T99999999999 C", 1, "T99999999999", "32 to 255"},
        {"N85", 1, "N85", "0 to 84"},
        {"C O C", 3, "O", "0 to 6"},
        {"MQ C", 1, "MQ", "modes"},
        {"CDZ", 3, "Z", "not a command"},
        {"C\u00e9", 2, "\u00e9", "not a command"},
        {"PLAY \"C XA$;\"", 9, "X", "variable"},
        {"PLAY \"C\": GOTO 10", 11, "GOTO", "only PLAY"},
        {"T120 O2", 6, "O2", "no notes"},
    };
    assert_tunes_refused("mml", TUNES, G_N_ELEMENTS(TUNES));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pitches_are_as_gw_basic_plays_them),
        cmocka_unit_test(lengths_tempo_and_articulation),
        cmocka_unit_test(case_blanks_and_basic_around_it_are_ignored),
        cmocka_unit_test(mistakes_get_their_place_and_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
