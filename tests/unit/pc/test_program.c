#include "unit.h"

#include "pc/simulation.h"

// Programs here are written with '|' for a line end.
static char *with_lines(const char *text) {
    return g_strdelimit(g_strdup(text), "|", '\n');
}

static Simulation *try_run(const char *text, Fault *fault) {
    g_autofree char *program = with_lines(text);
    g_autoptr(Simulation) simulation = simulation_new(program, fault);
    while (simulation && !simulation_outcome(simulation))
        if (!simulation_run_slice(simulation, fault))
            return NULL;
    return g_steal_pointer(&simulation);
}

static Simulation *run(const char *text) {
    Fault fault;
    Simulation *simulation = try_run(text, &fault);
    if (!simulation)
        fail_msg("%s: %s", text, fault.detail);
    return simulation;
}

TEST(bytes_are_read_in_every_spelling) {
    static const struct {
        const char *operands;
        int byte;
    } cases[] = {
        {"71 b6", 0xb6},        {"71h, 0B6H", 0xb6},    {"0x71,0XB6", 0xb6},
        {"71 10110110b", 0xb6}, {"01110001B 1b", 0x1b}, {"71\t0b ; eleven", 0x0b},
        {"71\u00a010", 0x10},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *text = g_strdup_printf("  OUT 70 8e||Out %s\r|in 71", cases[i].operands);
        g_autoptr(Simulation) simulation = run(text);
        assert_int_equal(simulation_outcome(simulation)->reads->data[0], cases[i].byte);
    }
}

TEST(time_passes_exactly) {
    static const struct {
        const char *text;
        int64_t clocks;
    } cases[] = {
        {"wait 17", 17},
        {"wait 0|wait 17 clocks", 17},
        {"wait 30ms", 35795},
        {"wait 977 \u00b5s", 1166},
        {"wait 1.5 S", 1789773},
        {"wait 5ticks|wait 1 tick", 6 * CLOCKS_PER_TICK},
        {"wait 1h30m|wait 1 hour 30 minutes", 10800 * CLOCKS_PER_S},
        {"wait 1 min 40 s", 100 * CLOCKS_PER_S},
        {"wait 2d", SIMULATION_MAX_CLOCKS},
        {"repeat 1000|wait 1ms|end", CLOCKS_PER_S},
        {"repeat 3|repeat 0|wait 100|end|repeat 4|wait 1|end|end", 12},
        {"repeat 999999|wait 1|end", 999999},
        {"until int 8|until int 1Ch", 2 * CLOCKS_PER_TICK},
        {"int 1a ah=6 ch=15 cl=03 dh = 30|until int 4a", 54210 * CLOCKS_PER_S},
        {"int 15 ax=8600", 0},
        {"int 15 ax=8600 dx=3d2", 2331},
        {"int 15 ax=8300 cx=f dx=4240|wait 9|until flag|until flag", 1194348}, // 1025 steps
        {"int 15 ax=8600 cx=0393 dx=8700", 71632868},                          // 60.035 s
        {"int 15 ax=8600 dx=3cf", 1166},
        {"int 15 ax=8600 dx=3d0", 2331},
        {"out 43 36|out 40 01|out 40 00|until int 08|until int 08", 1 + 2 * 65537},
        {"out 43 b6|out 42 01|out 42 00|out 61 01|until 62 20 00", 1 + 32769},
        {"out 43 37|out 40 01|out 40 00|until int 08", 1 + 10001},
        {"out 70 0b|out 71 82|int 1a ax=0600 dx=0200|until int 4a", 2 * CLOCKS_PER_S},
        {"out 70 0b|out 71 12|until int 70", CLOCKS_PER_S},
        {"out 70 04|until 71 ff 23", 82800 * CLOCKS_PER_S},
        {"out 70 0c|repeat 1024|until 71 40 40|end", CLOCKS_PER_S},
        {"wire 1 out0|wire 1 clk|until 61 10 10", 18},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Simulation) simulation = run(cases[i].text);
        int64_t clocks = simulation_outcome(simulation)->bios.board.now_clocks;
        if (clocks != cases[i].clocks)
            fail_msg("%s took %" G_GINT64_FORMAT, cases[i].text, clocks);
    }
}

TEST(the_rtc_is_left_as_a_real_pc_leaves_it) {
    static const struct {
        const char *text;
        int byte;
    } cases[] = {
        {"out 70 0b|out 71 12|until int 70|out 70 0a|in 71", 0x26},
        {"out 70 0b|out 71 cf|int 1a ax=0600|in 71", 0x6f},
        {"out 70 0b|out 71 7f|int 1a ax=0700|in 71", 0x57},
        {"out 70 0b|out 71 82|int 1a ax=0700|in 71", 0x02},
        {"out 70 0b|out 71 7d|int 1a ax=0300|in 71", 0x62},
        {"out 70 0b|out 71 80|int 1a ax=0300 dx=0001|in 71", 0x03},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Simulation) simulation = run(cases[i].text);
        assert_int_equal(simulation_outcome(simulation)->reads->data[0], cases[i].byte);
    }
}

TEST(a_fault_gives_its_line_and_cause) {
    static const struct {
        const char *text;
        int line;
        const char *cause;
    } cases[] = {
        {" ; nothing|", 0, "no statement"},
        {"; beep||uot 43 b6", 3, "did you mean 'out'"},
        {"out 43", 1, "too few"},
        {"out 43 b6 out 42 33", 1, "too many"},
        {"out 43 182", 1, "not a byte"},
        {"out 43 0x", 1, "not a byte"},
        {"out 43, al", 1, "like 43h"},
        {"mov al,b6", 1, "0b6h"},
        {"mov ax,0533", 1, "decimal"},
        {"mov al,256", 1, "8 bits"},
        {"mov ax,bl", 1, "16 bits"},
        {"mov 3,al", 1, "comes first"},
        {"mov ax,1193180 / 440", 1, "no expression"},
        {"out 42h,ah", 1, "through al"},
        {"mov dx,343h|out dx,al", 2, "no port 343h"},
        {"out 313 b6", 1, "'base 310'"},
        {"base 310|out 43 b6", 2, "use 310, 311, 312, 313, 61"},
        {"base 200 2|mov dx,201h|in al,dx", 3, "no port 201h"},
        {"base 200 3", 1, "1, 2 or 4"},
        {"base ffff", 1, "not a port"},
        {"mov dx,port|port equ 40h", 1, "earlier EQU"},
        {"n equ 1|N EQU 2", 2, "define it once"},
        {"al equ 1", 1, "name of your own"},
        {"n equ", 1, "name of your own"},
        {"mov ax,1-2", 1, "16 bits"},
        {"mov ax,1+", 1, "not a register"},
        {"mov ax,bx+1", 1, "not a register"},
        {"div 3", 1, "registers"},
        {"xchg al,3", 1, "registers"},
        {"xchg al,bx", 1, "8 bits"},
        {"nop 1", 1, "no operand"},
        {"div bx", 1, "divide error"},
        {"mov ax,512|mov bl,2|div bl", 3, "512 / 2 does not fit al"},
        {"out 62h,al", 1, "only be read"},
        {"OUT &H43, 256", 1, "not a byte"},
        {"outb(0xb6, 0x43);", 1, "'out 43 b6'"},
        {"OUT &H61, INP(&H61) OR 3", 1, "'or al,3'"},
        {"mov cx,9|again: loop again", 2, "no jumps"},
        {"out 43 b6out 42 33", 1, "--data-binary"},
        {"out 61 03 ; onwait 200ms", 1, "--data-binary"},
        {"out 67 b6", 1, "no port '67'"},
        {"out 62 0", 1, "only be read"},
        {"wait -1", 1, "cannot wait"},
        {"wait 99x", 1, "cannot wait"},
        {"wait 1.5", 1, "cannot wait"},
        {"wait 1.5ticks", 1, "cannot wait"},
        {"wait 1,500ms", 1, "cannot wait"},
        {"wait 1e3s", 1, "cannot wait"},
        {"wait 1s1h", 1, "cannot wait"},
        {"int 10", 1, "1a, 15 or 21"},
        {"int 1a bx=0", 1, "not a register"},
        {"int 1a ax=", 1, "no value"},
        {"int 1a ax=1 ah=2", 1, "twice"},
        {"int 1a ax=10000", 1, "not a word"},
        {"until int 9", 1, "08, 1c, 4a or 70"},
        {"until 61 20", 1, "PORT MASK VALUE"},
        {"gate 2 1", 1, "port 61"},
        {"gate 0 2", 1, "0 or 1"},
        {"wire 3 out0", 1, "no counter"},
        {"wire 1 0", 1, "not a clock"},
        {"wire 1 out0|wire 0 out1", 2, "loop"},
        {"repeat 0x10|end", 1, "decimal"},
        {"in 61|repeat 2|repeat 2|end", 2, "no 'end'"},
        {"in 61|end", 2, "closes no"},
        {"in 61|repeat 1000|repeat 1000|in 61|end|end", 2, "1,000,000 executed"},
        {"repeat 99999999999999999999999|end", 1, "1,000,000 executed"},
        {"wait 2d|wait 1", 2, "2 simulated days"},
        {"wait 99999999999999999999999", 1, "2 simulated days"},
        {"wait 99999999999999999999999d", 1, "2 simulated days"},
        {"out 70 0|until 71 ff 60", 2, "2 simulated days"},
        {"until 61 01 02", 1, "never finish"},
        {"until 61 01 01", 1, "never finish"},
        {"until 62 20 00", 1, "never finish"},
        {"until 42 ff 77", 1, "never finish"},
        {"out 43 16|out 40 50|until 40 01 01", 3, "never finish"},
        {"out 70 0d|until 71 80 00", 2, "never finish"},
        {"until int 4a", 1, "no alarm"},
        {"int 1a ax=0600 cx=2500|until int 4a", 2, "no alarm"},
        {"gate 0 0|until int 08", 2, "never finish"},
        {"until int 70", 1, "never finish"},
        {"until flag", 1, "no timer"},
        {"out 70 0a|out 71 20|int 15 ax=8600 dx=1", 3, "periodic"},
        {"wait 35|out 43 96|out 42 24|out 61 01|wait 1|until 61 30 30", 6, "polls"},
        {"wire 2 out1|out 43 b6|out 42 02|out 42 00|out 61 01|repeat 200000|until 62 20 00|"
         "until 62 20 20|end",
         7, "polls"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Fault fault = {0};
        if (try_run(cases[i].text, &fault) || !strstr(fault.detail, cases[i].cause) ||
            fault.line != cases[i].line)
            fail_msg("%s: %s", cases[i].text, fault.detail);
    }
}

static void append_random_setup(GString *text, GRand *random) {
    static const char *const wires[] = {"", "", "wire 1 out0|", "wire 2 out1|",
                                        "wire 0 out2|wire 1 out0|"};
    g_string_append(text, wires[g_rand_int_range(random, 0, G_N_ELEMENTS(wires))]);
    for (int counter = 0; counter < PIT_COUNTERS; counter++) {
        bool both = g_rand_boolean(random);
        int control = counter << 6 | (both ? 0x30 : 0x10) | g_rand_int_range(random, 0, 16);
        g_string_append_printf(text, "out 43 %x|out 4%d %x|", control, counter,
                               g_rand_int_range(random, 1, 10));
        if (both)
            g_string_append_printf(text, "out 4%d %x|", counter, g_rand_int_range(random, 0, 2));
    }
    g_string_append_printf(text, "out 61 %x|", g_rand_int_range(random, 0, 4));
    g_string_append_printf(text, "out 70 0a|out 71 2%x|", g_rand_int_range(random, 0, 7));
    g_string_append_printf(text, "out 70 0b|out 71 %x2|", g_rand_int_range(random, 0, 8));
    g_string_append(text, "int 1a ax=0600 cx=ffff dx=ff00|");
    g_string_append_printf(text, "wait %d|", 1193182 - g_rand_int_range(random, 0, 2000));
    if (g_rand_boolean(random))
        g_string_append(text, "int 15 ax=8300 dx=500|");
    g_string_append_printf(text, "out 43 %x|", 0xc0 | g_rand_int_range(random, 0, 64));
    g_string_append_printf(text, "out 70 %x|",
                           "\x00\x0a\x0b\x0c\x0c"[g_rand_int_range(random, 0, 5)]);
}

TEST(until_ends_where_a_read_on_every_clock_would) {
    enum { HORIZON = 6000 };
    static const uint8_t ports[] = {0x40, 0x41, 0x42, 0x61, 0x62, 0x71, 0x71};
    static const uint8_t masks[] = {0x01, 0x07, 0x10, 0x20, 0x30, 0x40, 0x50, 0x80, 0xff};
    g_autoptr(GRand) random = g_rand_new_with_seed(62);
    int waits = 0;
    for (int round = 0; round < 1500; round++) {
        g_autoptr(GString) text = g_string_new("");
        append_random_setup(text, random);
        g_autoptr(Simulation) setup = run(text->str);
        int port = ports[g_rand_int_range(random, 0, sizeof ports)];
        int mask = masks[g_rand_int_range(random, 0, sizeof masks)];
        int value = (int)(g_rand_int(random) & mask);

        Bios *walker = &simulation_outcome(setup)->bios;
        int clocks = 0;
        for (; clocks < HORIZON && (board_in(&walker->board, port) & mask) != value; clocks++)
            bios_advance(walker, 1);
        if (clocks == HORIZON)
            continue;
        waits += clocks > 1;
        g_string_append_printf(text, "until %x %x %x|in %x", port, mask, value, port);
        g_autoptr(Simulation) jumper = run(text->str);
        const Outcome *outcome = simulation_outcome(jumper);
        if (outcome->bios.board.now_clocks != walker->board.now_clocks ||
            outcome->reads->data[0] != board_in(&walker->board, port))
            fail_msg("%s", text->str);
    }
    assert_true(waits > 100);
}

static bool note_write(void *context, int64_t at_clocks, uint8_t port, uint8_t byte,
                       Fault *fault G_GNUC_UNUSED) {
    g_string_append_printf(context, "%d:%x=%x ", (int)at_clocks, port, byte);
    return true;
}

TEST(playing_gives_the_speakers_writes) {
    g_autoptr(GString) writes = g_string_new("");
    int64_t clocks;
    Fault fault;
    assert_true(simulation_play("out 43 b6\nout 40 1\nwait 5\nout 42 33\nuntil 61 10 10\n"
                                "out 61 3\nwait 2",
                                note_write, writes, &clocks, &fault));
    assert_string_equal(writes->str, "0:43=b6 5:42=33 18:61=3 ");
    assert_int_equal(clocks, 20);

    assert_false(simulation_play("wait 1\nwire 2 out0", note_write, writes, &clocks, &fault));
    assert_contains(fault.detail, "line 2: a program that rewires counter 2");
    assert_false(
        simulation_play("repeat 300000\nint 1a\nend", note_write, writes, &clocks, &fault));
    assert_contains(fault.detail, "limit for playing");
}

TEST(textbook_assembly_and_basic_make_the_same_writes) {
    static const char *const programs[] = {
        "mov al,0b6h|out 43h,al|mov ax,4560|out 42h,al|mov al,ah|out 42h,al|in al,61h|"
        "or al,00000011b|and al,0fh|out 61h,al",
        "MOV DX, 43H|MOV AL, 182|OUT DX, AL|MOV BX, 0x11d0|MOV AL, BL|OUT 66, AL|MOV AL, BH|"
        "OUT 42H, AL|XOR AX, AX|XOR AL, 3|OUT 61H, AL",
        "io equ 310h|ctl EQU io + 3|base 310|mov dx,ctl|mov al,0b6h|out dx,al|nop|mov dx,12h|"
        "mov ax,34dch|mov di,262|div di|add ax,6|mov dx,ctl-1|out dx,al|xchg al,ah|out dx,al|"
        "out 61 3",
        "base 200 2|out 206 b6|mov dx,203h|inc dx|mov al,240|mov bl,19|mul bl|out dx,al|"
        "mov ax,173|mov cl,10|div cl|out dx,al|mov al,ah|out 61h,al",
        "MOV AL\uff0c0B6H \uff1b\u63a7\u5236\u5b57|OUT 43H,AL|mov ax,0|dec ax|sub ax,0ee2fh|"
        "out 42h,al|mov al,ah|out 42h,al|out 61 3",
        "10 OUT &H43, &HB6|20 OUT &H42, 208|30 OUT &H42, 17|40 OUT &H61, 3"};
    for (size_t i = 0; i < G_N_ELEMENTS(programs); i++) {
        g_autofree char *text = with_lines(programs[i]);
        g_autoptr(GString) writes = g_string_new("");
        int64_t clocks;
        Fault fault;
        assert_true(program_recognise(text));
        assert_true(simulation_play(text, note_write, writes, &clocks, &fault));
        assert_string_equal(writes->str, "0:43=b6 0:42=d0 0:42=11 0:61=3 ");
    }
    g_autoptr(Simulation) simulation = run(
        "wait 12s|mov ah,2|int 1ah|mov al,dh|out 70h,al|mov ah,86h|mov cx,0|mov dx,978|int 15h");
    const Outcome *outcome = simulation_outcome(simulation);
    assert_int_equal(g_array_index(outcome->calls, Registers, 0).dx, 0x1200);
    assert_int_equal(g_array_index(outcome->calls, Registers, 1).ax & 0xff, 0x12);
    assert_int_equal(outcome->bios.board.now_clocks, 12 * CLOCKS_PER_S + 2331);
}

TEST(a_program_is_told_from_a_tune) {
    static const char *const programs[] = {"out 43 b6", "\n; beep: short\n  OUT\t61 3 ; a:b",
                                           "repeat 3"};
    static const char *const tunes[] = {"", "; x", "Out of time:d=4:c", "o4 cde", "outro:d=4:c"};
    for (size_t i = 0; i < G_N_ELEMENTS(programs); i++)
        assert_true(program_recognise(programs[i]));
    for (size_t i = 0; i < G_N_ELEMENTS(tunes); i++)
        assert_false(program_recognise(tunes[i]));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bytes_are_read_in_every_spelling),
        cmocka_unit_test(time_passes_exactly),
        cmocka_unit_test(the_rtc_is_left_as_a_real_pc_leaves_it),
        cmocka_unit_test(a_fault_gives_its_line_and_cause),
        cmocka_unit_test(until_ends_where_a_read_on_every_clock_would),
        cmocka_unit_test(playing_gives_the_speakers_writes),
        cmocka_unit_test(textbook_assembly_and_basic_make_the_same_writes),
        cmocka_unit_test(a_program_is_told_from_a_tune),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
