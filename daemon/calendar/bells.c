#include "calendar/bells.h"

#include "base/fields.h"
#include "calendar/days.h"
#include "calendar/pattern.h"
#include "calendar/time_of_day.h"
#include "calendar/when.h"

static void clear_bell(void *bell) {
    g_free(((Bell *)bell)->label);
    g_free(((Bell *)bell)->sound);
}

GArray *bells_new(void) {
    GArray *bells = g_array_new(false, false, sizeof(Bell));
    g_array_set_clear_func(bells, clear_bell);
    return bells;
}

static int compare_bells(const void *a_pointer, const void *b_pointer) {
    const Bell *a = a_pointer, *b = b_pointer;
    return a->second - b->second ?: a->is_end - b->is_end ?: a->line - b->line;
}

// Leaves `later` only the days on which `first` does not ring.
static bool merge(Bell *first, Bell *later, const char *unit, GPtrArray *notes, Fault *fault) {
    if (!later->is_end && first->weekdays & later->weekdays) {
        g_autofree char *both =
            g_strdup_printf("%ss %d and %d both ring at %s", unit, first->line, later->line,
                            time_of_day_format(first->second).text);
        if (first->weekdays != later->weekdays || g_strcmp0(first->sound, later->sound)) {
            fault_invalid(fault, NULL, "%s; give them different days, or keep one", both);
            fault->line = later->line;
            return false;
        }
        g_ptr_array_add(notes, g_strconcat(both, ", so they are one bell", NULL));
        g_autofree char *label = first->label;
        bool adds = *later->label && !g_str_equal(label, later->label);
        first->label =
            g_strconcat(label, adds && *label ? " / " : "", adds ? later->label : "", NULL);
    }
    later->weekdays &= ~first->weekdays;
    return true;
}

bool bells_settle(GArray *bells, const char *unit, GPtrArray *notes, Fault *fault) {
    // Each may have an end that is the start of the next.
    if (bells->len > 2 * BELLS_MAX)
        return fault_invalid(fault, NULL, TOO_MANY_BELLS);
    g_array_sort(bells, compare_bells);
    for (guint i = 0; i < bells->len;) {
        Bell *all = &g_array_index(bells, Bell, 0);
        for (guint j = i; j-- && all[j].second == all[i].second;)
            if (!merge(&all[j], &all[i], unit, notes, fault))
                return false;
        if (all[i].weekdays)
            i++;
        else
            g_array_remove_index(bells, i);
    }
    // What was joined may have grown too long.
    for (guint i = 0; i < bells->len; i++) {
        char *label = g_array_index(bells, Bell, i).label;
        if (g_utf8_strlen(label, -1) > BELL_LABEL_MAX)
            *g_utf8_offset_to_pointer(label, BELL_LABEL_MAX) = '\0';
    }
    if (!bells->len)
        return fault_invalid(fault, NULL,
                             "there are no bells in this; give a row for each, such as: 08:30 "
                             "First lesson");
    return bells->len <= BELLS_MAX || fault_invalid(fault, NULL, TOO_MANY_BELLS);
}

static bool read_bell(const cJSON *item, Bell *bell, Fault *fault) {
    g_autofree char *at = NULL, *days = NULL;
    if (!cJSON_IsObject(item) || !fields_has(item, "at"))
        return fault_invalid(fault, NULL, "it needs a time, as in {\"at\": \"08:30\"}");
    if (!fields_check_names(item, "at label days sound", fault) ||
        !fields_text(item, "at", 100, &at, fault) ||
        !fields_text(item, "days", 100, &days, fault) ||
        !fields_text(item, "label", BELL_LABEL_MAX, &bell->label, fault) ||
        !fields_text(item, "sound", 64, &bell->sound, fault))
        return false;
    if (bell->sound && !*bell->sound)
        g_clear_pointer(&bell->sound, g_free);
    return when_parse_time_of_day(at, &bell->second, fault) &&
           (!days || !*days || days_parse(days, &bell->weekdays, fault));
}

GArray *bells_from_json(const cJSON *list, GPtrArray *notes, Fault *fault) {
    g_autoptr(GArray) bells = bells_new();
    for (const cJSON *item = list->child; item; item = item->next) {
        Bell bell = {.weekdays = EVERY_WEEKDAY, .line = (int)bells->len + 1, .label = g_strdup("")};
        bool valid = read_bell(item, &bell, fault);
        g_array_append_val(bells, bell);
        if (!valid) {
            fault_prefix(fault, "bell %d: ", bell.line);
            fault->line = bell.line;
            return NULL;
        }
    }
    return bells_settle(bells, "bell", notes, fault) ? g_steal_pointer(&bells) : NULL;
}

cJSON *bells_json(const GArray *bells) {
    cJSON *list = cJSON_CreateArray();
    for (guint i = 0; i < bells->len; i++) {
        const Bell *bell = &g_array_index(bells, Bell, i);
        cJSON *json = json_append_object(list);
        json_add_text(json, "at", time_of_day_format(bell->second).text);
        json_add_text(json, "label", bell->label);
        if (bell->weekdays != EVERY_WEEKDAY)
            json_add_text(json, "days", days_format(bell->weekdays).text);
        if (bell->sound)
            json_add_text(json, "sound", bell->sound);
    }
    return list;
}
