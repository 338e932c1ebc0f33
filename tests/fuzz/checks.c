#include "checks.h"

#include "synth/renderer.h"

enum { OCCURRENCES = 3, FRAMES = 480, FIRST_BLOCK = 77 };

static void check_occurrences(const Rule *rule, const RuleContext *context, int64_t after_ns) {
    for (int i = 0; i < OCCURRENCES; i++) {
        int64_t next_ns = rule_next_ns(rule, context, after_ns);
        if (next_ns == NEVER)
            return;
        CHECK(next_ns > after_ns && next_ns % NS_PER_S == 0);
        CHECK(rule_next_ns(rule, context, next_ns - 1) == next_ns);
        CHECK(i || rule_latest_ns(rule, context, after_ns, next_ns) == next_ns);
        after_ns = next_ns;
    }
}

void check_rule(const Rule *rule, const RuleContext *context, int64_t now_ns) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    rule_write(rule, fields);
    g_auto(Rule) again = {0};
    Scene other = fuzz_scene(0);
    Fault fault;
    CHECK_OK(rule_read(fields, other.zone, other.now_ns, &again, &fault), fault);
    CHECK(rule_equal(rule, &again));
    int64_t next_ns = rule_next_ns(rule, context, now_ns);
    CHECK(rule_next_ns(&again, context, now_ns) == next_ns);
    CHECK(fuzz_ok(rule_check_ahead(rule, context, now_ns, fuzz_fault())) ==
          (next_ns != NEVER || rule->kind == RULE_COUNTDOWN));
    check_occurrences(rule, context, now_ns);
}

void check_spec(const AlarmSpec *spec) {
    CHECK(g_utf8_validate(spec->text, -1, NULL));
    Fault fault;
    g_autoptr(cJSON) fields = json_parse(spec->text, &fault);
    CHECK_OK(fields, fault);
    Scene other = fuzz_scene(0);
    g_autoptr(AlarmSpec) again = alarm_spec_read(fields, other.zone, other.now_ns, &fault);
    CHECK_OK(again, fault);
    CHECK_TEXT(again->text, spec->text);
}

void check_progress(const AlarmProgress *progress) {
    g_autofree char *text = alarm_progress_format(progress);
    AlarmProgress again;
    Fault fault;
    CHECK_OK(alarm_progress_parse(text, &again, &fault), fault);
    CHECK(alarm_progress_equal(progress, &again));
}

void check_calendar(const Calendar *calendar) {
    CHECK(g_utf8_validate(calendar_text(calendar), -1, NULL));
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    calendar_write(calendar, fields);
    g_auto(GStrv) notes = NULL;
    Fault fault;
    g_autoptr(Calendar) again = calendar_read(fields, &notes, &fault);
    CHECK_OK(again, fault);
    CHECK(!notes || !*notes);
    CHECK_TEXT(calendar_text(again), calendar_text(calendar));
    for (int day = 20800; day < 21600; day += 32) // 2027 and 2028
        CHECK(calendar_days_from(again, day) == calendar_days_from(calendar, day));
}

static void check_score(const Score *score) {
    CHECK(score->length_ps >= 0 && score->length_ps <= SCORE_MAX_PS);
    for (size_t i = 1; i < score->write_count; i++)
        CHECK(score->writes[i].at_ps >= score->writes[i - 1].at_ps);
    int64_t end_ps = 0;
    for (size_t i = 0; i < score->note_count; i++) {
        const ScoreNote *note = &score->notes[i];
        CHECK(note->start_ps >= end_ps && note->end_ps >= note->start_ps);
        CHECK(note->divisor && note->duty >= 0 && note->duty <= 1);
        end_ps = note->end_ps;
    }
    CHECK(end_ps <= score->length_ps);
}

void check_sound(const Sound *sound) {
    if (sound->score)
        check_score(sound->score);
    g_autoptr(Renderer) whole = renderer_new(sound, 100);
    g_autoptr(Renderer) cut = renderer_new(sound, 100);
    int16_t at_once[FRAMES], in_two[FRAMES];
    size_t count = renderer_read(whole, at_once, FRAMES);
    CHECK((int64_t)count == MIN(FRAMES, renderer_total_frames(whole)));
    size_t first = renderer_read(cut, in_two, FIRST_BLOCK);
    CHECK(first + renderer_read(cut, in_two + first, FRAMES - first) == count);
    CHECK(!memcmp(at_once, in_two, count * sizeof *at_once));
}
