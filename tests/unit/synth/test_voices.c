#include "render.h"

#include <math.h>

static const double UNCLIPPED = 32766 / 32768.0;

TEST(every_voice_and_pitch_peaks_within_6_db_of_full_scale) {
    for (const char *const *voice = VOICE_NAMES; *voice; voice++)
        for (int step = 0; step <= 60; step++) {
            int hz = (int)lround(19 * pow(20000 / 19.0, step / 60.0));
            g_auto(Sound) sound = make_sound("{'hz':%d,'voice':'%s'}", hz, *voice);
            g_autoptr(Renderer) renderer = renderer_new(&sound, 100);
            g_auto(Samples) samples = render_more(renderer, 9600);
            assert_between(peak(samples, 0, samples.count), 0.502, UNCLIPPED);
        }
}

TEST(no_run_of_notes_clips) {
    g_autoptr(GRand) random = g_rand_new_with_seed(8254);
    g_autoptr(GString) notes = g_string_new("[440,1]");
    for (int i = 0; i < 3000; i++)
        g_string_append_printf(notes, ",[%d,%d]", (int)(19 * exp2(g_rand_double(random) * 10.03)),
                               g_rand_int_range(random, 1, 4));
    for (const char *const *voice = VOICE_NAMES; *voice; voice++) {
        g_auto(Sound) sound = make_sound("{'notes':[%s],'voice':'%s'}", notes->str, *voice);
        g_auto(Samples) samples = render(&sound);
        assert_between(peak(samples, 0, samples.count), 0.5, UNCLIPPED);
    }
}

TEST(a_note_fills_exactly_its_own_frames_and_has_soft_ends) {
    for (int voice = VOICE_SPEAKER; voice <= VOICE_SQUARE; voice++) {
        g_auto(Sound) sound =
            make_sound("{'notes':[[0,10],[500,100.5],[0,10]],'voice':'%s'}", VOICE_NAMES[voice]);
        g_auto(Samples) samples = render(&sound);
        assert_int_equal(samples.count, 5784);
        assert_true(peak(samples, 0, 480) == 0 && peak(samples, 5304, 5784) == 0);
        assert_between(peak(samples, 480, 481), 1e-5, 0.002);
        assert_between(peak(samples, 5303, 5304), 1e-5, 0.002);
        assert_between(mean(samples, 480, 480 + 960), -0.02, 0.02);
    }
}

TEST(the_last_note_closes_quickly_whatever_a_repeat_would_start_with) {
    for (int first_hz = 400; first_hz <= 500; first_hz += 100) {
        g_auto(Sound) sound = make_sound("{'notes':[[%d,100],[500,100.5]]}", first_hz);
        g_auto(Samples) samples = render(&sound);
        assert_between(peak(samples, samples.count - 96, samples.count - 24), 0.6, 1);
        assert_between(peak(samples, samples.count - 1, samples.count), 0, 0.002);
    }
}

TEST(square_has_the_harmonics_of_a_square_wave_and_speaker_loses_the_high_ones) {
    const double hz = 1193182 / 1192.0;
    g_auto(Sound) square = make_sound("{'divisor':1192,'voice':'square'}");
    g_auto(Sound) speaker = make_sound("{'divisor':1192}");
    g_auto(Samples) sharp = render(&square);
    g_auto(Samples) soft = render(&speaker);
    double first = amplitude_at(sharp, 0, 9600, hz);
    for (int harmonic = 2; harmonic <= 17; harmonic++)
        assert_between(amplitude_at(sharp, 0, 9600, harmonic * hz) * harmonic / first,
                       harmonic % 2 - 0.01, harmonic % 2 + 0.01);
    assert_between(amplitude_at(soft, 0, 9600, hz) / first, 0.95, 1);
    assert_between(amplitude_at(soft, 0, 9600, 13 * hz) * 13 / first, 0.01, 0.1);
}

TEST(a_repeated_pitch_is_parted_unless_it_is_tied) {
    g_auto(Sound) parted = make_sound("{'notes':[[440,500],[440,500]]}");
    g_auto(Sound) tied = make_sound("{'tune':'ML O2 A A'}");
    g_auto(Sound) whole = make_sound("{'hz':440,'ms':1000}");
    g_auto(Samples) two = render(&parted);
    g_auto(Samples) joined = render(&tied);
    g_auto(Samples) one = render(&whole);
    assert_between(peak(two, 23900, 24000), 0, 0.05);
    assert_memory_equal(joined.frames, one.frames, 48000 * sizeof(int16_t));
}

TEST(a_tone_above_hearing_is_silence) {
    g_auto(Sound) sound = make_sound("{'divisor':2,'voice':'square'}");
    g_auto(Samples) samples = render(&sound);
    assert_true(samples.count == 9600 && peak(samples, 0, 9600) == 0);
}

TEST(flipping_bit_1_sounds_like_the_timer) {
    g_auto(Sound) flipped = make_sound(
        "{'tune':'repeat 120\\nout 61 02\\nwait 994\\nout 61 00\\nwait 994\\nend\\nwait 9ms'}");
    g_auto(Samples) samples = render(&flipped);
    assert_between(amplitude_at(samples, 0, 9500, 1193182 / 1988.0), 0.8, 0.9);
    assert_between(mean(samples, 0, 9597), -0.005, 0.005);
    assert_true(peak(samples, 9598, samples.count) == 0);
}

TEST(a_line_left_high_clicks_and_then_is_silent) {
    g_auto(Sound) sound = make_sound("{'tune':'wait 10ms\\nout 61 02\\nwait 500ms\\nout 61 00\\n"
                                     "wait 500ms'}");
    g_auto(Samples) samples = render(&sound);
    assert_between(peak(samples, 480, 500), 0.5, 0.8);
    assert_true(peak(samples, 12000, 24000) == 0 && peak(samples, 36000, 48000) == 0);
}

TEST(pulse_widths_from_mode_0_are_heard) {
    g_auto(Sound) sound = make_sound("{'tune':'out 43 90\\nout 61 03\\nrepeat 200\\n"
                                     "repeat 10\\nout 42 0a\\nwait 60\\nend\\n"
                                     "repeat 10\\nout 42 32\\nwait 60\\nend\\nend'}");
    g_auto(Samples) samples = render(&sound);
    assert_between(amplitude_at(samples, 2400, 9000, 1193182 / 1200.0), 0.25, 0.32);
}

TEST(a_bell_has_its_pitch_and_inharmonic_partials_and_dies_away) {
    g_auto(Sound) sound = make_sound("{'divisor':2386,'voice':'bell'}");
    g_auto(Samples) samples = render(&sound);
    const double hz = 1193182 / 2386.0;
    double prime = amplitude_at(samples, 0, 9600, hz);
    assert_between(amplitude_at(samples, 0, 9600, 1.189 * hz) / prime, 0.05, 0.5);
    assert_between(amplitude_at(samples, 0, 9600, 2.003 * hz) / prime, 0.2, 0.8);
    assert_between(amplitude_at(samples, 0, 9600, 1.6 * hz) / prime, 0, 0.001);
    assert_between(peak(samples, 48000, 52800), 0.01, 0.15);
    assert_between(samples.count, 2 * 48000, 5 * 48000);
    assert_between(peak(samples, samples.count - 2400, samples.count), 0, 0.001);
    assert_between(peak(samples, 0, 1), 0, 0.002);
}

TEST(bells_ring_over_each_other) {
    g_auto(Sound) sound = make_sound("{'notes':[[0,10],[660,490],[520,500]],'voice':'bell'}");
    g_auto(Samples) samples = render(&sound);
    assert_true(peak(samples, 0, 480) == 0 && samples.frames[480] != 0);
    assert_between(amplitude_at(samples, 14400, 24000, 520), 0, 0.001);
    assert_between(amplitude_at(samples, 24000, 33600, 520), 0.15, 0.5);
    assert_between(amplitude_at(samples, 24000, 33600, 660), 0.03, 0.15);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_voice_and_pitch_peaks_within_6_db_of_full_scale),
        cmocka_unit_test(no_run_of_notes_clips),
        cmocka_unit_test(a_note_fills_exactly_its_own_frames_and_has_soft_ends),
        cmocka_unit_test(the_last_note_closes_quickly_whatever_a_repeat_would_start_with),
        cmocka_unit_test(square_has_the_harmonics_of_a_square_wave_and_speaker_loses_the_high_ones),
        cmocka_unit_test(a_repeated_pitch_is_parted_unless_it_is_tied),
        cmocka_unit_test(a_tone_above_hearing_is_silence),
        cmocka_unit_test(flipping_bit_1_sounds_like_the_timer),
        cmocka_unit_test(a_line_left_high_clicks_and_then_is_silent),
        cmocka_unit_test(pulse_widths_from_mode_0_are_heard),
        cmocka_unit_test(a_bell_has_its_pitch_and_inharmonic_partials_and_dies_away),
        cmocka_unit_test(bells_ring_over_each_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
