#include "render.h"

#include <math.h>
#include <stdlib.h>

TEST(the_size_of_blocks_changes_nothing) {
    g_autoptr(GRand) random = g_rand_new_with_seed(61);
    for (const char *const *voice = VOICE_NAMES; *voice; voice++) {
        g_auto(Sound) sound =
            make_sound("{'cadence':'100,50','rings':3,'fade':'200ms','voice':'%s'}", *voice);
        g_auto(Samples) whole = render(&sound);
        g_autoptr(Renderer) renderer = renderer_new(&sound, 100);
        int at = 0;
        while (!renderer_ended(renderer)) {
            g_auto(Samples) block = render_more(renderer, g_rand_int_range(random, 1, 700));
            assert_memory_equal(block.frames, whole.frames + at, block.count * sizeof(int16_t));
            at += block.count;
        }
        assert_int_equal(at, whole.count);
    }
}

// A pass is 2500/3 ms + 1/7 ms long: a whole number of neither frames, clocks nor nanoseconds.
TEST(an_hour_of_repeats_does_not_drift) {
    const double pass_ms = 2500 / 3.0 + 1 / 7.0;
    g_auto(Sound) sound = make_sound("{'notes':[[200,2],[0,%.12f]],'repeat':4319}", pass_ms - 2);
    g_autoptr(Renderer) renderer = renderer_new(&sound, 100);
    assert_int_equal(renderer_total_frames(renderer), llround(4319 * pass_ms * 48));
    int64_t at = 0;
    for (int pass = 1; pass < 4319; pass++) {
        int64_t start = llround(pass * pass_ms * 48);
        g_auto(Samples) samples = render_more(renderer, (int)(start + 1 - at));
        assert_int_equal(samples.frames[samples.count - 2], 0);
        assert_int_not_equal(samples.frames[samples.count - 1], 0);
        at = start + 1;
    }
}

static double level(int volume, int master) {
    g_auto(Sound) sound = make_sound("{'volume':%d}", volume);
    g_autoptr(Renderer) renderer = renderer_new(&sound, master);
    g_auto(Samples) samples = render_more(renderer, 2400);
    return peak(samples, 0, samples.count);
}

TEST(volume_is_perceptual_and_scaled_by_the_master) {
    assert_between(20 * log10(level(50, 100) / level(100, 100)), -12.1, -12);
    assert_true(level(100, 50) == level(50, 100) && level(50, 50) == level(25, 100));
    assert_true(level(0, 100) == 0 && level(100, 0) == 0 && level(1, 100) > 0);
}

TEST(a_fade_rises_from_quiet_across_repeats) {
    g_auto(Sound) sound = make_sound("{'ms':500,'repeat':4,'fade':'1s','volume':50}");
    g_auto(Samples) samples = render(&sound);
    assert_between(peak(samples, 0, 480) / level(50, 100), 0.005, 0.02);
    for (int at = 2400; at < 45600; at += 2400)
        assert_true(peak(samples, at, at + 2400) > peak(samples, at - 2400, at));
    assert_between(peak(samples, 48000, 50400) / level(50, 100), 0.999, 1.001);
}

TEST(ring_for_repeats_and_cuts_softly) {
    for (const char *const *voice = VOICE_NAMES; *voice; voice++) {
        g_auto(Sound) sound = make_sound("{'notes':[[440,100],[0,50]],'voice':'%s'}", *voice);
        sound.ring_for_ns = 950 * NS_PER_MS;
        g_auto(Samples) samples = render(&sound);
        assert_int_equal(sound_duration_ns(&sound), sound.ring_for_ns);
        assert_int_equal(samples.count, 45600);
        assert_between(peak(samples, 43200, 45000), 0.4, 1);
        assert_between(peak(samples, 45595, 45600), 0, 0.002);
    }
}

TEST(an_empty_tune_ends_at_once_even_if_it_should_ring_on) {
    g_auto(Sound) sound = make_sound("{'tune':'-r 0'}");
    sound.ring_for_ns = NS_PER_S;
    g_auto(Samples) samples = render(&sound);
    assert_int_equal(samples.count, 0);
}

TEST(a_pause_fades_out_and_resumes_in_place) {
    g_auto(Sound) sound = make_sound("{}");
    g_auto(Samples) whole = render(&sound);
    g_autoptr(Renderer) renderer = renderer_new(&sound, 100);
    g_auto(Samples) before = render_more(renderer, 1000);
    assert_int_equal(before.count, 1000);
    renderer_pause(renderer);
    g_auto(Samples) out = render_more(renderer, 1000);
    assert_int_equal(out.count, RENDERER_RAMP_FRAMES);
    assert_true(abs(out.frames[0] - whole.frames[1000]) < 30);
    assert_between(peak(out, out.count - 4, out.count), 0, 0.002);
    g_auto(Samples) none = render_more(renderer, 1000);
    assert_true(none.count == 0 && !renderer_ended(renderer));

    renderer_resume(renderer);
    g_auto(Samples) rest = render_more(renderer, whole.count);
    assert_int_equal(rest.count, whole.count - 1000 - RENDERER_RAMP_FRAMES);
    assert_between(peak(rest, 0, 4), 0, 0.002);
    assert_memory_equal(rest.frames + rest.count - 8000, whole.frames + whole.count - 8000,
                        8000 * sizeof(int16_t));
}

TEST(the_master_volume_glides) {
    g_auto(Sound) sound = make_sound("{'hz':19}");
    g_autoptr(Renderer) renderer = renderer_new(&sound, 100);
    g_auto(Samples) before = render_more(renderer, 300);
    renderer_set_master(renderer, 50);
    g_auto(Samples) after = render_more(renderer, 300);
    int previous = before.frames[299];
    for (int i = 0; i < 300; previous = after.frames[i++])
        assert_in_range(previous - after.frames[i], 0, 200);
    assert_between(after.frames[299] / (double)before.frames[299], 0.249, 0.251);
}

TEST(pitch_and_chip_follow_the_frame) {
    static const struct {
        int frames, divisor, port61;
    } STOPS[] = {{0, 1988, 3}, {1439, 1988, 3}, {1, 795, 3}, {1439, 795, 3},
                 {1, 795, 0},  {480, 1988, 3},  {9999, 0, 0}};
    g_auto(Sound) sound = make_sound("{'cadence':'60,10','rings':2}");
    g_autoptr(Renderer) renderer = renderer_new(&sound, 100);
    for (size_t i = 0; i < G_N_ELEMENTS(STOPS); i++) {
        g_free(render_more(renderer, STOPS[i].frames).frames);
        PitCounter counter;
        uint8_t port61;
        assert_true(renderer_chip(renderer, &counter, &port61));
        assert_int_equal(port61, STOPS[i].port61);
        assert_true(!STOPS[i].divisor || pit_counter_divisor(&counter) == STOPS[i].divisor);
        assert_true(renderer_pitch_hz(renderer) == (port61 ? 1193182.0 / STOPS[i].divisor : 0));
    }
}

TEST(notes_are_listed_with_repeats) {
    g_auto(Sound) sound = make_sound("{'notes':[[440,100.25],[0,50]],'repeat':2}");
    Fault fault;
    g_autoptr(cJSON) reply = sound_notes_json(&sound, &fault);
    g_autofree char *text = cJSON_PrintUnformatted(reply);
    assert_string_equal(text,
                        "{\"duration_ms\":300.5,\"notes\":["
                        "{\"start_ms\":0.000,\"ms\":100.250,\"hz\":440.126,\"divisor\":2711},"
                        "{\"start_ms\":150.250,\"ms\":100.250,\"hz\":440.126,\"divisor\":2711}"
                        "]}");
    sound.repeat = 24000;
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    assert_false(sound_read_style(fields, &sound, &fault));
    assert_string_equal(fault.field, "repeat");

    g_auto(Sound) many = make_sound("{'ms':1,'repeat':%d}", SOUND_MAX_LISTED_NOTES + 1);
    assert_null(sound_notes_json(&many, &fault));
    assert_contains(fault.detail, "limit");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_size_of_blocks_changes_nothing),
        cmocka_unit_test(an_hour_of_repeats_does_not_drift),
        cmocka_unit_test(volume_is_perceptual_and_scaled_by_the_master),
        cmocka_unit_test(a_fade_rises_from_quiet_across_repeats),
        cmocka_unit_test(ring_for_repeats_and_cuts_softly),
        cmocka_unit_test(an_empty_tune_ends_at_once_even_if_it_should_ring_on),
        cmocka_unit_test(a_pause_fades_out_and_resumes_in_place),
        cmocka_unit_test(the_master_volume_glides),
        cmocka_unit_test(pitch_and_chip_follow_the_frame),
        cmocka_unit_test(notes_are_listed_with_repeats),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
