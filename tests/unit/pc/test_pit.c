#include "unit.h"

#include "base/json.h"
#include "base/units.h"
#include "pc/bios.h"
#include "pit_model.h"

static int operand(const cJSON *op, int index) {
    return cJSON_GetArrayItem(op, index)->valueint;
}

static void run_vector(const cJSON *vector) {
    Bios bios = bios_boot();
    int step = 0;
    const cJSON *op;
    cJSON_ArrayForEach (op, json_get(vector, "ops")) {
        if (g_str_equal(op->child->valuestring, "out")) {
            bios_out(&bios, operand(op, 1), operand(op, 2));
        } else if (g_str_equal(op->child->valuestring, "wait")) {
            bios_advance(&bios, operand(op, 1));
        } else {
            int byte = board_in(&bios.board, operand(op, 1));
            if ((byte ^ operand(op, 2)) & operand(op, 3))
                fail_msg("%s, step %d: read %02x", json_get_text(vector, "name"), step, byte);
        }
        step++;
    }
}

TEST(every_vector_passes) {
    g_autofree char *text = NULL;
    assert_true(g_file_get_contents(SOURCE_DIR "/tests/pit-vectors.jsonl", &text, NULL, NULL));
    g_auto(GStrv) lines = g_strsplit(g_strchomp(text), "\n", -1);
    assert_true(g_strv_length(lines) >= 208);
    for (char **line = lines; *line; line++) {
        g_autoptr(cJSON) vector = cJSON_Parse(*line);
        assert_non_null(vector);
        run_vector(vector);
    }
}

typedef struct {
    PitCounter chip;
    PitModel model;
    GRand *random;
} Pair;

static void assert_alike(const Pair *pair) {
    assert_int_equal(pair->chip.ce, model_bits(&pair->model));
    assert_int_equal(pair->chip.out, pair->model.out);
    assert_int_equal(pair->chip.null_count, pair->model.null_count);
}

// Mostly small, so that many periods pass; sometimes 0, or any bits at all, even in BCD.
static int random_count(GRand *random) {
    int kind = g_rand_int_range(random, 0, 20);
    return kind == 0 ? 0 : g_rand_int_range(random, 1, kind == 1 ? 0x10000 : kind < 9 ? 6 : 0x30);
}

static void write_count(Pair *pair) {
    int bits = random_count(pair->random);
    pit_counter_write(&pair->chip, bits & 0xff);
    pit_counter_write(&pair->chip, bits >> 8);
    model_write(&pair->model, bits);
}

static void assert_predicted(int64_t predicted, int64_t found, int64_t horizon) {
    if (found)
        assert_int_equal(predicted, found);
    else
        assert_true(predicted > horizon);
}

// The chip jumps and the model walks. What the chip foretold must be what the model then meets.
static void wait_and_compare(Pair *pair, int clocks) {
    bool rising = g_rand_boolean(pair->random);
    int nth = g_rand_int_range(pair->random, 1, 6);
    int64_t first_change = 0, nth_edge = 0, edges[2] = {0};
    for (int clock = 1; clock <= clocks; clock++) {
        bool before = pair->model.out;
        model_pulse(&pair->model);
        if (pair->model.out == before)
            continue;
        first_change = first_change ? first_change : clock;
        if (++edges[pair->model.out] == nth && pair->model.out == rising)
            nth_edge = clock;
    }
    assert_predicted(pit_counter_clocks_to_change(&pair->chip), first_change, clocks);
    assert_predicted(pit_counter_clocks_to_edge(&pair->chip, rising, nth), nth_edge, clocks);
    PitEdges made = pit_counter_advance(&pair->chip, clocks);
    assert_int_equal(made.falls, edges[0]);
    assert_int_equal(made.rises, edges[1]);
}

static void act_at_random(Pair *pair, int mode, bool bcd) {
    int kind = g_rand_int_range(pair->random, 0, 200);
    if (kind < 8) {
        pit_counter_command(&pair->chip, 0, 0x30 | mode << 1 | bcd);
        model_control(&pair->model, mode > 5 ? mode - 4 : mode, bcd);
    } else if (kind < 45) {
        write_count(pair);
    } else if (kind < 90) {
        bool high = kind < 75;
        pit_counter_set_gate(&pair->chip, high);
        model_gate(&pair->model, high);
    } else {
        int longest = kind == 90 ? 200000 : kind < 150 ? 4 : 300;
        wait_and_compare(pair, g_rand_int_range(pair->random, 1, longest));
    }
}

TEST(a_jump_equals_single_pulses_in_every_mode) {
    g_autoptr(GRand) random = g_rand_new_with_seed(8254);
    Pair pair = {.random = random};
    for (int setting = 0; setting < 16; setting++) {
        int mode = setting >> 1;
        pit_counter_command(&pair.chip, 0, 0x30 | setting);
        model_control(&pair.model, mode > 5 ? mode - 4 : mode, setting & 1);
        for (int action = 0; action < 8000; action++) {
            act_at_random(&pair, mode, setting & 1);
            assert_alike(&pair);
        }
    }
}

static PitCounter programmed(uint8_t control, uint8_t count) {
    PitCounter counter = {.gate = true};
    pit_counter_command(&counter, 0, control);
    pit_counter_write(&counter, count);
    return counter;
}

TEST(an_odd_square_wave_reads_even) {
    static const int counts[] = {4, 2, 0, 4, 2, 4};
    PitCounter counter = programmed(0x16, 5);
    for (int clock = 0; clock < 6; clock++) {
        pit_counter_advance(&counter, 1);
        assert_int_equal(pit_counter_read(&counter), counts[clock]);
        assert_int_equal(counter.out, clock != 3 && clock != 4);
    }
}

TEST(a_millennium_is_one_jump) {
    int64_t clocks = CLOCKS_PER_S * S_PER_DAY * 365000;
    PitCounter counter = programmed(0x14, 18);
    assert_int_equal(pit_counter_advance(&counter, 1 + clocks).rises, clocks / 18);
    assert_int_equal(pit_counter_clocks_to_edge(&counter, true, INT64_MAX / 2), NEVER);
    counter = programmed(0x11, 0x25);
    assert_int_equal(pit_counter_advance(&counter, 1 + clocks).rises, 1);
    assert_int_equal(pit_counter_count(&counter), floor_mod(25 - clocks, 10000));
    assert_int_equal(pit_counter_clocks_to_change(&counter), NEVER);
}

TEST(the_speaker_follows_the_board) {
    static const uint8_t ports[] = {0x42, 0x42, 0x43, 0x61, 0x61, 0x40};
    g_autoptr(GRand) random = g_rand_new_with_seed(61);
    Bios bios = bios_boot();
    Speaker speaker = speaker_at_boot();
    for (int action = 0; action < 20000; action++) {
        int port = ports[g_rand_int_range(random, 0, sizeof ports)];
        int byte = g_rand_int_range(random, 0, port == 0x42 ? 8 : 256);
        bios_out(&bios, port, byte);
        speaker_write(&speaker, port, byte);
        int64_t change = board_clocks_to_pin_change(&bios.board, PIN_SPEAKER);
        int64_t limit = g_rand_int_range(random, 0, 40);
        assert_int_equal(speaker_advance_to_edge(&speaker, limit), MIN(change, limit));
        bios_advance(&bios, MIN(change, limit));
        assert_int_equal(speaker_line(&speaker), board_pin(&bios.board, PIN_SPEAKER));
    }
}

// Counter 0 clocks counter 1, which clocks counter 2; the models hand on each fall by hand.
TEST(a_cascade_equals_single_pulses) {
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    for (int round = 0; round < 300; round++) {
        Board board = board_new();
        board_out(&board, PORT_61, PORT_61_GATE2);
        PitModel models[PIT_COUNTERS] = {0};
        for (int i = 0; i < PIT_COUNTERS; i++) {
            int mode = g_rand_int_range(random, i < 2 ? 2 : 0, i < 2 ? 4 : 6);
            int count = g_rand_int_range(random, 2, 9);
            board_out(&board, PORT_PIT_CONTROL, i << 6 | 0x10 | mode << 1);
            board_out(&board, PORT_PIT_COUNTER0 + i, count);
            models[i] = (PitModel){.gate = true, .rose = i == 2};
            model_control(&models[i], mode, false);
            model_write(&models[i], count);
        }
        assert_true(board_wire(&board, 1, 0) && board_wire(&board, 2, 1));
        assert_false(board_wire(&board, 0, 2));
        for (int change = 0; change < 5; change++) {
            int64_t predicted = board_clocks_to_pin_change(&board, PIN_OUT2);
            int clocks = 0;
            for (bool out = models[2].out; models[2].out == out && clocks < 2000; clocks++) {
                bool fell = true;
                for (int i = 0; fell && i < PIT_COUNTERS; i++) {
                    bool before = models[i].out;
                    model_pulse(&models[i]);
                    fell = before && !models[i].out;
                }
            }
            assert_int_equal(MIN(predicted, 2000), clocks);
            board_advance(&board, clocks);
            for (int i = PIT_COUNTERS - 1; i >= 0; i--)
                assert_int_equal(board_counter(&board, i)->ce, model_bits(&models[i]));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_vector_passes),
        cmocka_unit_test(a_jump_equals_single_pulses_in_every_mode),
        cmocka_unit_test(an_odd_square_wave_reads_even),
        cmocka_unit_test(a_millennium_is_one_jump),
        cmocka_unit_test(the_speaker_follows_the_board),
        cmocka_unit_test(a_cascade_equals_single_pulses),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
