#include "describe.h"

#define HEAD "t:d=4,o=4,b=120:"

TEST(the_strict_grammar_is_read) {
    static const GoodTune TUNES[] = {
        {HEAD "a,8a5,2p,16c#6,1b.", "440/500 880/250 0/1000 1108.73/125 493.88/3000"},
        {"defaults::a", "1760/952.381"},
        {"fast:d=32,o=7,b=900:a", "3520/8.333"},
    };
    assert_tunes_play("rtttl", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(a_repeated_pitch_leaves_a_gap_inside_its_own_time) {
    static const GoodTune TUNES[] = {
        {HEAD "a,a,32a,a", "440/480 0/20 440/480 0/20 440/54.6875 0/7.8125 440/500"},
        {HEAD "a,p,p,a", "440/500 0/1000 440/500"},
        {HEAD "e#,f", "349.23/480 0/20 349.23/500"},
    };
    assert_tunes_play("rtttl", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(loose_notes_are_read) {
    static const GoodTune TUNES[] = {
        {HEAD "4a.5,p,4a5.,p,4.a5", "880/750 0/500 880/750 0/500 880/750"},
        {HEAD "8f_,#d,a5#", "369.99/250 311.127/500 932.33/500"},
        {HEAD "b#,H", "523.25/500 493.88/500"},
        {HEAD "6a2,24a3", "110/333.333 220/83.333"},
        {HEAD " 8 A 5 ,,\r\n1\n6p5.,\u00a0a,\n", "880/250 0/187.5 440/500"},
        {HEAD "a\u266f", "466.164/500"},
    };
    assert_tunes_play("rtttl", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(loose_names_and_settings_are_read) {
    static const GoodTune TUNES[] = {
        {":d=4,o=4,b=120:a", "440/500"},
        {"d=4,o=4,b=120:a", "440/500"},
        {"only a name:a", "1760/952.381"},
        {"Part 2: caf\u00e9, #1; it's \"new\":d=4,o=4,b=120:a", "440/500"},
        {"\ufeffx: B = 120bpm , l=15, s=n, O=4,:a", "440/500"},
        {"x:o=4 bpm=120 d=:a", "440/500"},
        {"x:d4,o4,b120:a", "440/500"},
        {"Out of time:o=4,b=120:a", "440/500"},
        {"beep -f:o=4,b=120:a", "440/500"},
        {"1234:o=4,b=120:a", "440/500"},
        {"\"quoted:o=4,b=120:a\";\n", "440/500"},
    };
    assert_tunes_play("rtttl", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(mistakes_get_their_place_and_cause) {
    static const BadTune TUNES[] = {
        {"t:d=4,b=0:a", 7, "b=0", "tempo"},
        {"t:d=0:a", 3, "d=0", "length"},
        {"t:o=12:a", 3, "o=12", "octave"},
        {"t:d=x:a", 3, "d=x", "settings"},
        {"t:8c,8d:a", 3, "8c", "settings"},
        {HEAD "a,8g28e6,a", 19, "8g28e6", "comma"},
        {HEAD "a,16", 19, "16", "letter"},
        {HEAD "a,8x", 19, "8x", "letter"},
        {HEAD "0a", 17, "0a", "length"},
        {HEAD "a55", 17, "a55", "octave"},
        {HEAD "a..", 17, "a..", "a note is"},
        {HEAD "c0", 17, "c0", "19 to 20000 Hz"},
        {"\u00e9\u00e9::a,\u00fc", 7, "\u00fc", "letter"},
        {HEAD, 11, "b=120:", "no notes"},
        {HEAD "a,b\nnext:d=4:c", 21, "next", "one at a time"},
        {"t:d=1,b=1:a,b,a,b,a,b,a,b,a,b,a,b,a,b,a,b,c,d", 41, "b", "1 hour"},
    };
    assert_tunes_refused("rtttl", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(a_mistake_gets_its_line) {
    Fault fault;
    assert_null(read_tune(HEAD "a,\nb,\nq", NULL, &fault));
    assert_int_equal(fault.line, 3);
    assert_int_equal(fault.position, 23);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_strict_grammar_is_read),
        cmocka_unit_test(a_repeated_pitch_leaves_a_gap_inside_its_own_time),
        cmocka_unit_test(loose_notes_are_read),
        cmocka_unit_test(loose_names_and_settings_are_read),
        cmocka_unit_test(mistakes_get_their_place_and_cause),
        cmocka_unit_test(a_mistake_gets_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
