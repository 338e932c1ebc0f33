// Random times, dates, days, spans and durations in random ordinary spellings. Each must come back
// right or be refused, and a word that means nothing must never be passed over.
#include "rule_checks.h"
#include "unit.h"

#include "base/duration.h"
#include "base/units.h"
#include "calendar/date.h"
#include "calendar/span.h"

#include <string.h>

enum { SEED = 20270310, ROUNDS = 10000 };

static GRand *dice;
static GPtrArray *texts;

static int roll(int count) {
    return g_rand_int_range(dice, 0, count);
}

G_GNUC_PRINTF(1, 2) static char *spell(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_ptr_array_add(texts, text);
    return text;
}

static const char *pick(const char *const *choices, size_t count) {
    return choices[roll((int)count)];
}
#define PICK(...)                                                                                  \
    pick((const char *[]){__VA_ARGS__}, sizeof(const char *[]){__VA_ARGS__} / sizeof(char *))

static int random_minute(void) {
    return roll(24) * 60 + (roll(2) ? roll(60) : 0);
}

static const char *spell_dial(int minute) {
    int hour = (minute / 60 + 11) % 12 + 1;
    return minute % 60 || roll(2) ? spell("%d%s%02d", hour, PICK(":", "."), minute % 60)
                                  : spell("%d", hour);
}

static const char *spell_clock(int minute) {
    int hour = minute / 60;
    const char *mark = hour < 12 ? PICK("am", " AM", " a.m.", "a", "\u202fam")
                                 : PICK("pm", " PM", " p.m.", "p", "\u00a0pm");
    if (roll(2))
        return spell("%02d%s%02d", hour, PICK(":", ".", "h", ""), minute % 60);
    if (!roll(6))
        return spell("%d %02d%s", (hour + 11) % 12 + 1, minute % 60, mark);
    return spell("%s%s", spell_dial(minute), mark);
}

static const char *spell_time(int minute) {
    int hour = minute / 60;
    if (roll(4))
        return spell_clock(minute);
    return spell("%s %s", spell_dial(minute),
                 hour < 12   ? "in the morning"
                 : hour < 17 ? "in the afternoon"
                 : hour < 20 ? "in the evening"
                             : PICK("in the evening", "at night"));
}

static const char *spell_date(int day, bool with_year) {
    Civil c = day_to_civil(day);
    const char *month = spell("%.*s", roll(2) ? 3 : 9, month_name(c.month));
    const char *year = with_year ? spell("%s%d", PICK(" ", ", "), c.year) : "";
    const char *weekday = roll(4) ? "" : spell("%s, ", weekday_name(c.weekday));
    if (roll(2))
        return roll(2) ? spell("%s%d %s%s", weekday, c.day, month, year)
                       : spell("%s%s %d%s", weekday, month, c.day, year);
    if (!with_year)
        return PICK(spell("%d.%d.", c.day, c.month), spell("%d/%d", c.month, c.day),
                    spell("%d/%d", c.day, c.month));
    return PICK(spell("%s", day_format(day).text), spell("%d.%d.%d", c.day, c.month, c.year),
                spell("%d/%d/%d", c.month, c.day, c.year),
                spell("%02d/%02d/%d", c.day, c.month, c.year));
}

static const char *spell_days(uint8_t weekdays) {
    static const char *const LETTERS[] = {"Su", "M", "T", "W", "Th", "F", "Sa"};
    const char *text = "", *joint = PICK(",", ", ", " ", " and ", "/", " & ");
    int style = roll(4);
    for (int i = 1; i <= 7; i++) {
        const char *name = weekday_name(i % 7);
        if (weekdays >> i % 7 & 1)
            text = !style ? spell("%s%s", text, LETTERS[i % 7])
                          : spell("%s%s%.*s%s", text, *text ? joint : "", style == 1 ? 3 : 9, name,
                                  style == 3 ? "s" : "");
    }
    return style == 3 ? text : spell("%s %s", PICK("every", "each"), text);
}

static const char *join(const char *day, const char *time) {
    return roll(2) ? spell("%s%s%s", day, PICK(" ", ", ", " at "), time)
                   : spell("%s%s%s", time, PICK(" ", ", ", " on "), day);
}

static const char *with_stray_word(const char *text) {
    const char *gap = strchr(text + roll((int)strlen(text)), ' ') ?: strchr(text, '\0');
    return spell("%.*s %s%s", (int)(gap - text), text, PICK("not", "before", "other", "ish"), gap);
}

static bool read_at(const char *text, Rule *rule) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    json_add_text(fields, "at", text);
    return rule_read(fields, test_context()->host_zone, test_instant(MONDAY_MORNING), rule,
                     &(Fault){0});
}

static void expect(bool holds, const char *text) {
    if (!holds)
        fail_msg("'%s' was misread", text);
}

static bool try_once(void) {
    bool with_year = roll(2);
    int today = when_today(test_context()->host_zone, test_instant(MONDAY_MORNING));
    int day = today + 1 + roll(with_year ? 3000 : 360), minute = random_minute();
    const char *text = join(spell_date(day, with_year), spell_time(minute));
    g_auto(Rule) rule = {0};
    expect(!read_at(with_stray_word(text), &rule), text);
    bool is_read = read_at(text, &rule);
    expect(!is_read || (rule.kind == RULE_ONCE && !rule.once.is_fixed &&
                        rule.once.local_ns == day * NS_PER_DAY + minute * NS_PER_MINUTE),
           text);
    return is_read;
}

static bool try_weekly(void) {
    int minute = random_minute();
    uint8_t weekdays = roll(2) ? 1 << roll(7) : 1 + roll(127);
    const char *text = join(spell_days(weekdays), spell_time(minute));
    g_auto(Rule) rule = {0};
    expect(!read_at(with_stray_word(text), &rule), text);
    bool is_read = read_at(text, &rule);
    expect(!is_read || (rule.kind == RULE_WEEKLY && rule.pattern.weekdays == weekdays &&
                        pattern_first_second(&rule.pattern, 0) == minute * 60),
           text);
    return is_read;
}

static bool try_span(void) {
    int from = random_minute(), until = (from + 15 * (1 + roll(47))) % (24 * 60), from_s, until_s;
    const char *first = spell_clock(from), *second = spell_clock(until);
    if (strpbrk(first, "mM") && roll(2))
        second = spell_dial(until);
    else if (strpbrk(second, "mM") && roll(2))
        first = spell_dial(from);
    const char *text =
        spell("%s%s%s", first, PICK("-", " - ", " \u2013 ", " to ", " until "), second);
    expect(!span_parse(with_stray_word(text), &from_s, &until_s, &(Fault){0}), text);
    bool is_read = span_parse(text, &from_s, &until_s, &(Fault){0});
    expect(!is_read || (from_s == from * 60 && until_s == until * 60), text);
    return is_read;
}

static bool try_duration(void) {
    int hours = 1 + roll(30), minutes = roll(2) ? 30 : roll(60);
    const char *first = spell("%d%s", hours, PICK("h", " h", " hr", " hrs.", " Hours"));
    const char *text = PICK(
        spell("%s%s%d%s", first, PICK(" ", ", ", " and "), minutes, PICK("m", " min.", " minutes")),
        spell("%s %02d", first, minutes), spell("%d:%02d:00", hours, minutes),
        spell("%d:%02d", hours, minutes), spell("PT%dH%dM", hours, minutes),
        spell("in %d minutes", hours * 60 + minutes));
    if (minutes == 30 && roll(2))
        text = PICK(spell("%s and a half", first), spell("%d and a half hours", hours),
                    spell("%d,5 h", hours), spell("%d 1/2 hours", hours));
    int64_t read_ns;
    expect(!duration_parse(with_stray_word(text), &read_ns, &(Fault){0}), text);
    bool is_read = duration_parse(text, &read_ns, &(Fault){0});
    expect(!is_read || read_ns == (hours * 60 + minutes) * NS_PER_MINUTE, text);
    return is_read;
}

// Refusing everything would also be never wrong.
static void check_rounds(bool (*try_one)(void), int least_percent) {
    dice = g_rand_new_with_seed(SEED);
    int read = 0;
    for (int i = 0; i < ROUNDS; i++) {
        texts = g_ptr_array_new_with_free_func(g_free);
        read += try_one();
        g_ptr_array_unref(texts);
    }
    g_rand_free(dice);
    print_message("%d of %d were read, and the rest refused\n", read, ROUNDS);
    assert_in_range(read * 100 / ROUNDS, least_percent, 100);
}

TEST(a_date_and_time_is_right_or_refused) {
    check_rounds(try_once, 80);
}

TEST(a_weekly_time_is_right_or_refused) {
    check_rounds(try_weekly, 90);
}

TEST(a_span_is_right_or_refused) {
    check_rounds(try_span, 95);
}

TEST(a_duration_is_right_or_refused) {
    check_rounds(try_duration, 80);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_date_and_time_is_right_or_refused),
        cmocka_unit_test(a_weekly_time_is_right_or_refused),
        cmocka_unit_test(a_span_is_right_or_refused),
        cmocka_unit_test(a_duration_is_right_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
