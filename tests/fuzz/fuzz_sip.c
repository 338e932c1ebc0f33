// What chime-sip reads for itself: the lines are a From, a To, an Alert-Info and a rule.
#include "fuzz.h"

// A bridge is a program, with no library to link.
#include "../../clients/sip/caller.c" // NOLINT(bugprone-suspicious-include)
#include "../../clients/sip/rule.c"   // NOLINT(bugprone-suspicious-include)

static void check_line(const char *text) {
    CHECK(*text && g_utf8_validate(text, -1, NULL) && !strpbrk(text, "\r\n\x1b"));
    CHECK(g_utf8_strlen(text, -1) <= 200);
}

void fuzz_one(const uint8_t *data, size_t size) {
    g_autofree char *text =
        g_strdup_printf("%.*s\n\n\n", (int)size, size ? (const char *)data : "");
    g_auto(GStrv) lines = g_strsplit(text, "\n", 5);
    Caller *caller = caller_read(lines[0], lines[1], lines[2]);
    g_autofree char *label = caller_label(caller);
    g_autofree char *spoken = caller_spoken(caller);
    check_line(label);
    check_line(spoken);

    g_autoptr(cJSON) rules = cJSON_CreateArray();
    fuzz_ok(cJSON_AddItemToArray(rules, rule_parse(lines[3], fuzz_fault())));
    g_autoptr(cJSON) defaults = cJSON_Parse("{\"pattern\":\"uk\"}");
    g_autoptr(cJSON) settings = rule_choose(rules, defaults, caller);
    caller_free(caller);
    const char *sound = NULL;
    Fault fault;
    CHECK_OK(fields_at_most_one(settings, SOUNDS, &sound, &fault), fault);
    CHECK(sound);
}
