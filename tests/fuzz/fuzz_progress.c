// An alarm's stored progress, and what a start then does with it under each kind of rule.
#include "checks.h"

static void check_start(AlarmProgress progress, const char *rule_json, Scene scene) {
    g_autoptr(cJSON) fields = cJSON_Parse(rule_json);
    g_auto(Rule) rule = {0};
    Fault fault;
    CHECK_OK(rule_read(fields, scene.zone, scene.now_ns, &rule, &fault), fault);
    RuleContext context = {.host_zone = scene.zone};
    alarm_progress_follow_clock(&progress, &rule, scene.zone, scene.now_ns);
    CHECK(alarm_progress_occurrence_ns(&progress, &rule, &context, progress.cursor_ns) >
          progress.cursor_ns);
    int64_t owed_ns = alarm_progress_latest_ns(&progress, &rule, &context, scene.now_ns);
    CHECK(owed_ns == NEVER || (owed_ns > progress.cursor_ns && owed_ns <= scene.now_ns));
}

void fuzz_one(const uint8_t *data, size_t size) {
    static const char *const RULES[] = {"{\"at\":\"2027-03-28 02:30\"}", "{\"in\":\"5m\"}",
                                        "{\"at\":\"02:30\",\"days\":\"sun\"}"};
    g_autofree char *text = g_strndup((const char *)data, size);
    AlarmProgress progress;
    if (!fuzz_ok(alarm_progress_parse(text, &progress, fuzz_fault())))
        return;
    check_progress(&progress);
    for (size_t i = 0; i < G_N_ELEMENTS(RULES); i++)
        check_start(progress, RULES[i], fuzz_scene(size));
}
