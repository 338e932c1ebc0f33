#include "describe.h"

#include "score/beep_arguments.h"

TEST(tone_lists_are_read) {
    static const GoodTune TUNES[] = {
        {"425/500,0/500", "425/500 0/500"},
        {"440+480/100,0/50", "440/30 480/30 440/30 480/10 0/50"},
        {"400*25/60,400*17/60", "400/30 25/30 400/30 0/30"},
        {"400+15/60,0/200,16+400/30", "400/30 0/230 400/30"},
        {"425+0/100,0+425/100,0+0/100", "425/100 425/100 0/100"},
        {"!950/330,!1400/330,0", "950/330 1400/330"},
        {"; mine\nbusy = 425 / 500 , 0/500 ; note: short\n", "425/500 0/500"},
    };
    assert_tunes_play("indications", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(a_tone_list_repeats_from_its_first_element_without_a_mark) {
    Fault fault;
    g_autoptr(Score) score = read_tune("!300/100,400/200,!0/50", NULL, &fault);
    assert_int_equal(score_duration_ps(score, 3), 850 * PS_PER_MS);
    static const int STARTS_MS[] = {0, 100, 350, 600};
    ScoreCursor cursor = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(STARTS_MS); i++) {
        ScoreNote note = score_next_note(score, &cursor);
        assert_int_equal(note.start_ps, STARTS_MS[i] * PS_PER_MS);
        assert_int_equal(note.divisor, i ? 2982 : 3977);
    }
}

TEST(bad_tone_lists_are_refused) {
    static const BadTune TUNES[] = {
        {"350+440", 1, "350+440", "350+440/5000"},
        {"425/100,0,425/100", 9, "0", "never end"},
        {"425/100,425/0", 9, "425/0", "never end"},
        {"425/100,440 480/100", 9, "440 480/100", "comma"},
        {"425/100,425/", 9, "425/", "an element is"},
        {"10+15/100", 1, "10+15/100", "19 to 20000 Hz"},
        {"425+30000/100", 1, "425+30000/100", "19 to 20000 Hz"},
        {"350+440/9999999999", 1, "350+440/9999999999", "1 hour"},
    };
    assert_tunes_refused("indications", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(grub_tunes_are_read) {
    static const GoodTune TUNES[] = {
        {"480 440 1", "440/125"},
        {"600 440 1 0 2\n880 3\n", "440/100 0/200 880/300"},
        {"480\n440\n1", "440/125"},
        {"120 123 1", "123/500"},
        {"#GRUB_INIT_TUNE=\"480 440 1\"", "440/125"},
        {"play 480 440 1", "440/125"},
    };
    assert_tunes_play("grub", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(bad_grub_tunes_are_refused) {
    static const BadTune TUNES[] = {
        {"0 440 1", 1, "0", "tempo"},        {"480 440 1 880", 11, "880", "no length"},
        {"480 44o 1", 5, "44o", "number"},   {"480 440 -1", 9, "-1", "number"},
        {"1 2 3", 3, "2", "19 to 20000 Hz"}, {"1 440 61", 3, "440 61", "1 hour"},
    };
    assert_tunes_refused("grub", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(piano_digits_are_read) {
    static const GoodTune TUNES[] = {
        {"12345678\n", "524/250 588/250 660/250 698/250 784/250 880/250 988/250 1048/250"},
        {"11\r\n8", "524/250 524/250 1048/250"},
    };
    assert_tunes_play("piano", TUNES, G_N_ELEMENTS(TUNES));
    static const BadTune BAD[] = {{"1290", 3, "9", "1 to 8"}};
    assert_tunes_refused("piano", BAD, G_N_ELEMENTS(BAD));
    Fault fault;
    g_autoptr(Score) spaced = read_tune("1 2 3", "piano", &fault);
    assert_score(spaced, "524/250 588/250 660/250");
}

TEST(beep_arguments_are_read) {
    static const GoodTune TUNES[] = {
        {"beep", "440/200"},
        {"-f 1000 -r 2 -n -r 5 -l 10 --new",
         "1000/200 0/100 1000/200 440/10 0/100 440/10 0/100 440/10 0/100 440/10 0/100 440/10 "
         "440/200"},
        {"-f311.1 -l50 -r2 -D20 -nf0", "311.1/50 0/20 311.1/50 0/20 440/200"},
        {"-D 20 -d 30 -r 2", "440/200 0/30 440/200"},
        {"-r 0 -D 50 -n -f 1 -l 70 -n", "0/70 440/200"},
        {"-r 0", ""},
        {"-e /dev/tty0 --device=x --verbose --debug", "440/200"},
        {"#!/bin/sh\n# from: me\nbeep -f 500 \\\n -l 10; sleep 0.5 && beep\n",
         "500/10 0/500 440/200"},
    };
    assert_tunes_play("beep", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(bad_beep_arguments_are_refused) {
    static const BadTune TUNES[] = {
        {"beep -f high", 9, "high", "hertz"},  {"-f 20001", 4, "20001", "20000"},
        {"-l -5", 4, "-5", "milliseconds"},    {"-r 1.5", 4, "1.5", "times"},
        {"-f 440 -l", 8, "-l", "value"},       {"-f 440 -x", 8, "-x", "not an option"},
        {"beep 440", 6, "440", "option"},      {"beep -s", 1, "beep", "terminal"},
        {"beep; sleep x", 13, "x", "seconds"}, {"-r 3000000 -l 1 -d 0", 1, "-r", "150000 notes"},
    };
    assert_tunes_refused("beep", TUNES, G_N_ELEMENTS(TUNES));
}

TEST(an_argv_keeps_what_only_a_client_can_do) {
    char *arguments[] = {"-c", "-n", "-s", "-V", "--verbose"};
    g_auto(BeepCommand) command = {0};
    Fault fault;
    assert_true(beep_arguments_parse(G_N_ELEMENTS(arguments), arguments, &command, &fault));
    assert_int_equal(command.tones->len, 2);
    assert_int_equal(g_array_index(command.tones, BeepTone, 0).input, BEEP_PER_CHARACTER);
    assert_int_equal(g_array_index(command.tones, BeepTone, 1).input, BEEP_PER_LINE);
    assert_true(command.version && command.verbose && !command.help);
}

TEST(other_text_is_told_the_choices) {
    Fault fault;
    assert_null(read_tune("  what is this", NULL, &fault));
    assert_contains(fault.detail, "'what' at position 3");
    assert_contains(fault.detail, "RTTTL");
    assert_null(read_tune(" \n", "mml", &fault));
    assert_contains(fault.detail, "empty");
    assert_null(read_tune("cde", "rttl", &fault));
    assert_string_equal(fault.field, "format");
    assert_contains(fault.detail, "did you mean 'rtttl'");
}

TEST(a_tune_names_its_format_and_any_other_reading) {
    static const struct {
        const char *text, *format, *notice;
    } TUNES[] = {
        {"425", "piano", "/v1/tone"},
        {"262 294 330 349 392", "grub", "262/250"},
        {"C4 E4 G4 C5", "mml", "octaves"},
        {"a4 Bb4\nc#5\n", "mml", "octaves"},
        {"12345678", "piano", NULL},
        {"480 440 1", "grub", NULL},
        {"play 262 294 330", "grub", NULL},
        {"O3 C4 E4 G2", "mml", NULL},
        {"Up=Down:d=4,o=5,b=120:c,e,g", "rtttl", NULL},
        {"GRUB_INIT_TUNE=\"480 440 1\"", "grub", NULL},
        {"\u94c3\uff1ad=4\uff0co=5\uff1ac\uff0ce", "rtttl", NULL},
        {"\uff1bnote: on\nout 61 03\nwait 1s", "program", NULL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(TUNES); i++) {
        Fault fault;
        g_autoptr(Score) score = read_tune(TUNES[i].text, NULL, &fault);
        g_autoptr(Score) named = read_tune(TUNES[i].text, TUNES[i].format, &fault);
        if (!score || !named) {
            fail_msg("%s: %s", TUNES[i].text, fault.detail);
            return;
        }
        assert_string_equal(score->format, TUNES[i].format);
        assert_string_equal(named->format, TUNES[i].format);
        assert_null(named->notice);
        if (TUNES[i].notice)
            assert_contains(score->notice, TUNES[i].notice);
        else
            assert_null(score->notice);
    }
}

TEST(what_only_looks_like_a_tune_is_named) {
    static const char *const TEXTS[][2] = {
        {"#!/bin/sh\nL=100\nbeep -f 440 -l $L\n", "'L=100' at position 11, on line 2: shell var"},
        {"beep -f 440 -l $L", "'$L' at position 16: shell variables"},
        {"beep; sleep ${GAP}", "shell variables"},
        {"#!/bin/bash\nfor i in 1 2; do beep; done", "'for' at position 13, on line 2: not an "},
        {"beep\nsleep 1\necho done\n", "only beep and sleep"},
        {"// By: me\n#include \"pitches.h\"\nint melody[] = {NOTE_C4, NOTE_GS3};", "Arduino"},
        {"tone(8, 440, 200);", "Arduino"},
        {"X:1\nT:Scale\nM:4/4\nK:G\nGABc dedB|", "ABC"},
        {"MThd", "MIDI"},
        {"; song: mine\nM300 S440 P200\nM300 S660 P250", "G-code"},
        {"440", "/v1/tone"},
        {"262 294 330 349", "262/250"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(TEXTS); i++) {
        Fault fault;
        assert_null(read_tune(TEXTS[i][0], NULL, &fault));
        assert_contains(fault.detail, TEXTS[i][1]);
    }
}

// Every beginning of a tune is a tune with a mistake at its very end, where a scan might overrun.
TEST(a_tune_cut_anywhere_is_played_or_refused) {
    static const char *const TUNES[] = {
        "n:d=4, o=5,l=x,b=99bpm:8c#6.,p\";", "10 PLAY \"MLO2A#8.N3\" ' x", "a = !1.5*20/3,0 ;x",
        "#GRUB_INIT_TUNE=\"480 440 1\"", "beep -nf44 --new -e x; sleep 1"};
    static const char *const FORMATS[] = {NULL,   "rtttl", "mml",   "indications",
                                          "grub", "beep",  "piano", "program"};
    for (size_t i = 0; i < G_N_ELEMENTS(TUNES); i++)
        for (size_t size = 0; size <= strlen(TUNES[i]); size++)
            for (size_t format = 0; format < G_N_ELEMENTS(FORMATS); format++) {
                g_autofree char *text = g_strndup(TUNES[i], size);
                Fault fault = {0};
                g_autoptr(Score) score = read_tune(text, FORMATS[format], &fault);
                assert_true(score || (*fault.detail && fault.position <= (int)size + 1));
            }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tone_lists_are_read),
        cmocka_unit_test(a_tone_list_repeats_from_its_first_element_without_a_mark),
        cmocka_unit_test(bad_tone_lists_are_refused),
        cmocka_unit_test(grub_tunes_are_read),
        cmocka_unit_test(bad_grub_tunes_are_refused),
        cmocka_unit_test(piano_digits_are_read),
        cmocka_unit_test(beep_arguments_are_read),
        cmocka_unit_test(bad_beep_arguments_are_refused),
        cmocka_unit_test(an_argv_keeps_what_only_a_client_can_do),
        cmocka_unit_test(other_text_is_told_the_choices),
        cmocka_unit_test(a_tune_names_its_format_and_any_other_reading),
        cmocka_unit_test(what_only_looks_like_a_tune_is_named),
        cmocka_unit_test(a_tune_cut_anywhere_is_played_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
