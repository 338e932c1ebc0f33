#include "rule_checks.h"

#include "unit.h"

#include "calendar/calendar.h"

const RuleContext *test_context(void) {
    static RuleContext context;
    static const char *const CALENDARS[][2] = {{"holidays", "2027-03-02..2027-03-04"},
                                               {"exams", "2027-03-03,2027-03-09"},
                                               {"always", "1970-01-01..9999-12-31"}};
    if (context.calendars)
        return &context;
    context.host_zone = g_time_zone_new_identifier("Europe/Berlin");
    context.calendars = g_hash_table_new(g_str_hash, g_str_equal);
    for (size_t i = 0; i < G_N_ELEMENTS(CALENDARS); i++) {
        Fault fault;
        Calendar *calendar = calendar_parse(CALENDARS[i][1], NULL, &fault);
        assert_non_null(calendar);
        g_hash_table_insert(context.calendars, (char *)CALENDARS[i][0], calendar);
    }
    return &context;
}

cJSON *test_fields(const char *json) {
    g_autofree char *text = g_strdelimit(g_strdup(json), "'", '"');
    cJSON *fields = cJSON_Parse(text);
    assert_non_null(fields);
    return fields;
}

int64_t test_instant(const char *text) {
    Fault fault;
    int64_t unix_ns = 0;
    if (!when_parse_instant(text, test_context()->host_zone, 0, &unix_ns, &fault))
        fail_msg("%s", fault.detail);
    return unix_ns;
}

Rule test_rule(const char *json) {
    g_autoptr(cJSON) fields = test_fields(json);
    Fault fault;
    Rule rule = {0};
    if (!rule_read(fields, test_context()->host_zone, test_instant(MONDAY_MORNING), &rule, &fault))
        fail_msg("%s: %s", json, fault.detail);
    return rule;
}
