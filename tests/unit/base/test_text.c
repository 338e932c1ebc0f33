#include "unit.h"

#include "base/text.h"

#define assert_decodes(literal, expected)                                                          \
    do {                                                                                           \
        Fault fault;                                                                               \
        g_autofree char *text = text_decode(literal, sizeof(literal) - 1, &fault);                 \
        assert_non_null(text);                                                                     \
        assert_string_equal(text, expected);                                                       \
    } while (0)

TEST(encodings_and_line_ends_change_nothing) {
    assert_decodes("\xef\xbb\xbfx\r\ny\rz", "x\ny\nz");
    assert_decodes("\xff\xfex\0\xe9\0\x3d\xd8\x14\xdd", "xé🔔");
    assert_decodes("\xfe\xff\0x\0\xe9", "xé");
    assert_decodes("x\0y\0", "xy");
    assert_decodes("\xff\xfe\0\0x\0\0\0", "x");
    assert_decodes("caf\xe9 \x80", "café €");
    assert_decodes("x\x1a", "x");
    assert_decodes("No\xc3\r\n \xabl", "Noë\n l"); // an .ics line folded inside a character
}

TEST(binary_data_is_refused) {
    Fault fault;
    assert_null(text_decode("RIFF\0\0\1", 7, &fault));
    assert_null(text_decode("\xff\xfex\0\x3d\xd8", 6, &fault));
    assert_contains(fault.detail, "binary");
}

TEST(numbers_are_plain_decimals) {
    double number = 0;
    assert_true(text_to_number(" 440.5\n", &number));
    assert_float_equal(number, 440.5, 0);
    static const char *const BAD[] = {"", "0x10", "inf", "nan", "1e999", "4 4", "4hz"};
    for (size_t i = 0; i < G_N_ELEMENTS(BAD); i++)
        assert_false(text_to_number(BAD[i], &number));
}

TEST(the_nearest_name_is_suggested) {
    static const char *const NAMES[] = {"label", "volume", "voice", NULL};
    g_autofree char *near = text_suggest("lable", NAMES);
    g_autofree char *far = text_suggest("colour", NAMES);
    assert_string_equal(near, "; did you mean 'label'?");
    assert_string_equal(far, "; use one of: label, volume, voice");
}

TEST(a_fault_stays_valid_utf8_when_cut) {
    Fault fault;
    fault_invalid(&fault, NULL, "%.1s", "é");
    assert_string_equal(fault.detail, "?");
}

TEST(plain_text_ends_where_a_broken_character_does) {
    g_autofree char *plain = text_plain("5\u00a0s\xf0\0more");
    assert_string_equal(plain, "5 s\ufffd");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodings_and_line_ends_change_nothing),
        cmocka_unit_test(plain_text_ends_where_a_broken_character_does),
        cmocka_unit_test(binary_data_is_refused),
        cmocka_unit_test(numbers_are_plain_decimals),
        cmocka_unit_test(the_nearest_name_is_suggested),
        cmocka_unit_test(a_fault_stays_valid_utf8_when_cut),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
