#include "rule.h"

#include "base/field.h"
#include "base/text.h"
#include "score/read.h"

#include <string.h>

#define CONDITIONS "caller name called alert-info"
#define SOUNDS "sound pattern cadence"

static const char *const WORDS[] = {"caller",   "name",     "called",  "alert-info",
                                    "sound",    "pattern",  "cadence", "volume",
                                    "priority", "announce", "silent",  NULL};

static bool add_flag(cJSON *settings, const cJSON *given, const char *name, Fault *fault) {
    bool on = false;
    return fields_bool(given, name, &on, fault) && cJSON_AddBoolToObject(settings, name, on);
}

bool rule_add_setting(cJSON *settings, const char *name, const char *value, Fault *fault) {
    const Field *const declared[] = {FIELD_SOURCE_SOUND, FIELD_RING_PATTERN, FIELD_RING_CADENCE,
                                     FIELD_STYLE_VOLUME, FIELD_PLAY_OPTIONS_PRIORITY};
    g_autoptr(cJSON) given = cJSON_CreateObject();
    json_add_text(given, name, value);
    for (size_t i = 0; i < G_N_ELEMENTS(declared); i++)
        if (!field_copy_plain(given, declared[i], settings, fault))
            return false;
    if (text_has_word("announce silent", name) && !add_flag(settings, given, name, fault))
        return false;
    if (!fields_at_most_one(settings, SOUNDS, NULL, fault))
        return false;
    g_autoptr(Score) ring = score_read_ring(settings, fault);
    return ring != NULL;
}

static bool read_word(cJSON *rule, char *word, Fault *fault) {
    char *value = word;
    const char *name = strsep(&value, "=");
    if (!g_strv_contains(WORDS, name)) {
        g_autofree char *hint = text_suggest(name, WORDS);
        return fault_invalid(fault, NULL, "unknown word '%.40s'%s", name, hint);
    }
    bool is_condition = text_has_word(CONDITIONS, name);
    cJSON *part = json_get(rule, is_condition ? "if" : "then");
    if (json_get(part, name))
        return fault_invalid(fault, NULL, "%s is given twice; write two rules", name);
    if (is_condition ? !value : value ? !*value : !text_has_word("announce silent", name))
        return fault_invalid(fault, NULL, "%s needs a value, as %s=VALUE", name, name);
    if (!is_condition)
        return rule_add_setting(part, name, value ?: "true", fault);
    g_autofree char *pattern = g_utf8_casefold(value, -1);
    json_add_text(part, name, pattern);
    return true;
}

cJSON *rule_parse(const char *text, Fault *fault) {
    g_autoptr(cJSON) rule = cJSON_CreateObject();
    const cJSON *conditions = cJSON_AddObjectToObject(rule, "if");
    const cJSON *settings = cJSON_AddObjectToObject(rule, "then");
    g_autofree char *plain = text_plain(text);
    g_auto(GStrv) words = NULL;
    bool good = g_shell_parse_argv(plain, NULL, &words, NULL) ||
                fault_invalid(fault, NULL, "it is empty, or a quote is not closed");
    for (char **word = words; good && *word; word++)
        good = read_word(rule, *word, fault);
    if (good && (!conditions->child || !settings->child))
        good = fault_invalid(fault, NULL,
                             "it needs a condition and a setting, as in caller=0301* silent");
    if (!good)
        fault_prefix(fault, "rule '%.100s': ", plain);
    return good ? g_steal_pointer(&rule) : NULL;
}

static bool meets(const cJSON *conditions, const char *name, const char *text) {
    const char *pattern = json_get_text(conditions, name);
    g_autofree char *folded = g_utf8_casefold(text, -1);
    return !pattern || g_pattern_match_simple(pattern, folded);
}

static const cJSON *first_met(const cJSON *rules, const Caller *caller) {
    for (const cJSON *rule = rules->child; rule; rule = rule->next) {
        const cJSON *conditions = json_get(rule, "if");
        if (meets(conditions, "caller", caller->number) &&
            meets(conditions, "name", caller->name) &&
            meets(conditions, "called", caller->called) &&
            meets(conditions, "alert-info", caller->alert_info))
            return json_get(rule, "then");
    }
    return NULL;
}

cJSON *rule_choose(const cJSON *rules, const cJSON *defaults, const Caller *caller) {
    const cJSON *met = first_met(rules, caller);
    cJSON *settings = met ? cJSON_Duplicate(met, true) : cJSON_CreateObject();
    const char *own_sound = NULL;
    Fault ignored;
    fields_at_most_one(settings, SOUNDS, &own_sound, &ignored);
    for (const cJSON *setting = defaults->child; setting; setting = setting->next)
        if (!json_get(settings, setting->string) &&
            !(own_sound && text_has_word(SOUNDS, setting->string)))
            cJSON_AddItemToObject(settings, setting->string, cJSON_Duplicate(setting, true));
    return settings;
}
