#include "render.h"

typedef struct {
    Recording recording;
    int64_t readable_frames;
    bool destroyed;
} Memory;

// Runs through every value, the extremes included.
static int16_t sample_at(int64_t frame) {
    return (int16_t)(frame * 257 % 65536 - 32768);
}

static bool read_memory(Recording *recording, int64_t offset, int16_t *frames, size_t count) {
    assert_true(offset + (int64_t)count <= recording->frames);
    for (size_t i = 0; i < count; i++)
        frames[i] = sample_at(offset + (int64_t)i);
    return offset + (int64_t)count <= ((Memory *)recording)->readable_frames;
}

static void destroy_memory(Recording *recording) {
    ((Memory *)recording)->destroyed = true;
}

static Sound sound_of(Memory *memory, int frames) {
    *memory =
        (Memory){{.frames = frames, .read = read_memory, .destroy = destroy_memory}, frames, false};
    g_atomic_ref_count_init(&memory->recording.references);
    Sound sound = SOUND_DEFAULTS;
    sound.recording = &memory->recording;
    return sound;
}

TEST(at_full_volume_it_repeats_unchanged) {
    static const int LENGTHS[] = {1, 255, 4096, 10001};
    for (size_t i = 0; i < G_N_ELEMENTS(LENGTHS); i++) {
        Memory memory;
        g_auto(Sound) sound = sound_of(&memory, LENGTHS[i]);
        sound.repeat = 3;
        g_auto(Samples) samples = render(&sound);
        assert_int_equal(samples.count, 3 * LENGTHS[i]);
        for (int frame = 0; frame < samples.count; frame++)
            assert_int_equal(samples.frames[frame], sample_at(frame % LENGTHS[i]));
    }
}

TEST(volume_fade_and_ring_for_apply) {
    Memory memory;
    g_auto(Sound) sound = sound_of(&memory, 1000);
    sound.volume = 50;
    sound.fade_ns = 100 * NS_PER_MS;
    sound.ring_for_ns = 200 * NS_PER_MS;
    g_auto(Samples) samples = render(&sound);
    assert_int_equal(samples.count, 9600);
    assert_between(peak(samples, 0, 100), 0.002, 0.004);
    assert_between(peak(samples, 4800, 9000), 0.249, 0.251);
    assert_between(peak(samples, 9595, 9600), 0, 0.001);
}

TEST(it_pauses_has_no_chip_and_is_held_by_its_renderer) {
    Memory memory;
    Sound sound = sound_of(&memory, 1000);
    Renderer *renderer = renderer_new(&sound, 100);
    sound_clear(&sound);
    PitCounter counter;
    uint8_t port61;
    assert_true(!renderer_chip(renderer, &counter, &port61) && renderer_pitch_hz(renderer) == 0);
    renderer_pause(renderer);
    g_auto(Samples) out = render_more(renderer, 1000);
    renderer_resume(renderer);
    g_auto(Samples) rest = render_more(renderer, 1000);
    assert_true(out.count == RENDERER_RAMP_FRAMES && out.count + rest.count == 1000);
    assert_int_equal(rest.frames[rest.count - 1], sample_at(999));
    assert_false(memory.destroyed);
    renderer_free(renderer);
    assert_true(memory.destroyed);
}

TEST(a_failed_read_ends_it) {
    Memory memory;
    g_auto(Sound) sound = sound_of(&memory, 48000);
    memory.readable_frames = 20000;
    g_autoptr(Renderer) renderer = renderer_new(&sound, 100);
    g_auto(Samples) samples = render_more(renderer, 48000);
    assert_in_range(samples.count, 1, 20000);
    assert_true(renderer_ended(renderer) && renderer_failed(renderer));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(at_full_volume_it_repeats_unchanged),
        cmocka_unit_test(volume_fade_and_ring_for_apply),
        cmocka_unit_test(it_pauses_has_no_chip_and_is_held_by_its_renderer),
        cmocka_unit_test(a_failed_read_ends_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
