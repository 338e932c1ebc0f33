#include "describe.h"

#include "score/read.h"

TEST(a_tone_is_the_textbook_port_sequence) {
    static const ScoreWrite WRITES[] = {
        {0, 0x43, 0xb6}, {0, 0x42, 0x33}, {0, 0x42, 0x05}, {0, 0x61, 3}, {PS_PER_S / 2, 0x61, 0}};
    Fault fault;
    g_autoptr(Score) score = read_fields(score_read_tone, "{'divisor':1331,'ms':500}", &fault);
    assert_int_equal(score->write_count, G_N_ELEMENTS(WRITES));
    for (size_t i = 0; i < G_N_ELEMENTS(WRITES); i++) {
        assert_int_equal(score->writes[i].at_ps, WRITES[i].at_ps);
        assert_int_equal(score->writes[i].port, WRITES[i].port);
        assert_int_equal(score->writes[i].byte, WRITES[i].byte);
    }
}

TEST(fields_become_notes) {
    static const struct {
        Score *(*read)(const cJSON *, Fault *);
        const char *json, *notes;
    } CASES[] = {
        {score_read_tone, "{}", "440/200"},
        {score_read_tone, "{'hz':'19','ms':3600000}", "19/3600000"},
        {score_read_tone, "{'note':'Bb3','ticks':5}", "233.082/274.627"},
        {score_read_tone, "{'note':' c#5 '}", "554.365/200"},
        {score_read_tone, "{'divisor':65536}", "18.2065/200"},
        {score_read_ring, "{'cadence':'70,10','rings':2}",
         "600/30 1500/30 600/10 0/10 600/30 1500/30 600/10 0/10"},
        {score_read_ring, "{'cadence':[30,0,20,5],'rings':1}", "600/30 600/20 0/5"},
        {score_read_notes, "{'notes':[[440,100],[0,50],['880','2.5'],['A3',9]]}",
         "440/100 0/50 880/2.5 220/9"},
        {score_read_notes, "{'notes':'[[440, 100], [440, 100]]'}", "440/100 440/100"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        Fault fault;
        g_autoptr(Score) score = read_fields(CASES[i].read, CASES[i].json, &fault);
        assert_score(score, CASES[i].notes);
    }
}

TEST(bad_fields_are_named) {
    static const struct {
        Score *(*read)(const cJSON *, Fault *);
        const char *json, *field, *cause;
    } CASES[] = {
        {score_read_tone, "{'hz':18}", "hz", "19 to 20000"},
        {score_read_tone, "{'hz':440,'note':'A4'}", "note", "conflict"},
        {score_read_tone, "{'ms':1,'ticks':1}", "ticks", "conflict"},
        {score_read_tone, "{'note':'A'}", "note", "octave"},
        {score_read_tone, "{'note':'C0'}", "note", "19 to 20000"},
        {score_read_tone, "{'divisor':65537}", "divisor", "65536"},
        {score_read_tone, "{'ms':3600001}", "ms", "3600000"},
        {score_read_ring, "{'pattern':'usa'}", "pattern", "'us'"},
        {score_read_ring, "{'pattern':'us','cadence':'1,1'}", "cadence", "conflict"},
        {score_read_ring, "{'cadence':'400,200,400'}", "cadence", "pairs"},
        {score_read_ring, "{'cadence':'0,200'}", "cadence", "item 1"},
        {score_read_ring, "{'rings':948}", "rings", "1 hour"},
        {score_read_notes, "{'notes':[]}", "notes", "one or more"},
        {score_read_notes, "{'notes':'[[440'}", "notes", "JSON"},
        {score_read_notes, "{'notes':[440,200]}", "notes", "note 1: give a pair"},
        {score_read_notes, "{'notes':[[440,1],[5,1]]}", "notes", "note 2: the pitch"},
        {score_read_notes, "{'notes':[[440,0]]}", "notes", "more than 0"},
        {score_read_notes, "{'notes':[[440,1e300]]}", "notes", "1 hour"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(CASES); i++) {
        Fault fault;
        assert_null(read_fields(CASES[i].read, CASES[i].json, &fault));
        assert_string_equal(fault.field, CASES[i].field);
        assert_contains(fault.detail, CASES[i].cause);
    }
}

TEST(a_long_ring_is_no_larger_than_a_short_one) {
    Fault fault;
    g_autoptr(Score) one = read_fields(score_read_ring, "{'rings':1}", &fault);
    g_autoptr(Score) many = read_fields(score_read_ring, "{'rings':947}", &fault);
    assert_int_equal(score_duration_ps(many, 1), 947 * (3800 * PS_PER_MS));
    assert_int_equal(many->write_count, one->write_count);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tone_is_the_textbook_port_sequence),
        cmocka_unit_test(fields_become_notes),
        cmocka_unit_test(bad_fields_are_named),
        cmocka_unit_test(a_long_ring_is_no_larger_than_a_short_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
