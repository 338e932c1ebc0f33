// One text read as a cron line and as the RTC's alarm in BCD.
#include "checks.h"

static void check_as(const char *field, const char *text, Scene scene) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    json_add_text(fields, field, text);
    g_auto(Rule) rule = {0};
    if (fuzz_ok(rule_read(fields, scene.zone, scene.now_ns, &rule, fuzz_fault())))
        check_rule(&rule, &(RuleContext){.host_zone = scene.zone}, scene.now_ns);
}

void fuzz_one(const uint8_t *data, size_t size) {
    g_autofree char *text = fuzz_text(data, size);
    if (!text)
        return;
    check_as("cron", text, fuzz_scene(size));
    check_as("bcd", text, fuzz_scene(size));
}
