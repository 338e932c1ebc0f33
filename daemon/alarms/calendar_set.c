#include "alarms/calendar_set.h"

#include <string.h>

NamedCalendar *named_calendar_new(const char *name, Calendar *calendar) {
    NamedCalendar *named = g_rc_box_new(NamedCalendar);
    *named = (NamedCalendar){g_strdup(name), calendar};
    return named;
}

static void clear(void *box) {
    NamedCalendar *named = box;
    g_free(named->name);
    calendar_free(named->calendar);
}

void named_calendar_unref(NamedCalendar *named) {
    g_rc_box_release_full(named, clear);
}

cJSON *named_calendar_json(const NamedCalendar *named, bool with_dates) {
    int count = 0;
    for (const char *at = calendar_text(named->calendar); (at = strchr(at, '\n')); at++)
        count++;
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "name", named->name);
    cJSON_AddNumberToObject(json, "count", count);
    if (with_dates)
        calendar_write(named->calendar, json);
    return json;
}

static int compare_names(const void *a, const void *b, void *context G_GNUC_UNUSED) {
    return strcmp(a, b);
}

CalendarSet calendar_set_new(void) {
    return (CalendarSet){
        g_hash_table_new(g_str_hash, g_str_equal),
        g_tree_new_full(compare_names, NULL, NULL, (GDestroyNotify)named_calendar_unref)};
}

void calendar_set_clear(CalendarSet *calendars) {
    g_clear_pointer(&calendars->by_name, g_hash_table_unref);
    g_clear_pointer(&calendars->in_order, g_tree_unref);
}

void calendar_set_put(CalendarSet *calendars, NamedCalendar *named) {
    g_hash_table_replace(calendars->by_name, named->name, named->calendar);
    g_tree_replace(calendars->in_order, named->name, g_rc_box_acquire(named));
}

void calendar_set_remove(CalendarSet *calendars, const char *name) {
    g_hash_table_remove(calendars->by_name, name);
    g_tree_remove(calendars->in_order, name);
}

NamedCalendar *calendar_set_find(const CalendarSet *calendars, const char *name) {
    return g_tree_lookup(calendars->in_order, name);
}

GPtrArray *calendar_set_list(const CalendarSet *calendars) {
    GPtrArray *list = g_ptr_array_new_with_free_func((GDestroyNotify)named_calendar_unref);
    for (GTreeNode *node = g_tree_node_first(calendars->in_order); node;
         node = g_tree_node_next(node))
        g_ptr_array_add(list, g_rc_box_acquire(g_tree_node_value(node)));
    return list;
}

bool calendar_set_check_room(const CalendarSet *calendars, const NamedCalendar *named,
                             Fault *fault) {
    size_t count = 1, bytes = strlen(calendar_text(named->calendar));
    for (GTreeNode *node = g_tree_node_first(calendars->in_order); node;
         node = g_tree_node_next(node)) {
        const NamedCalendar *other = g_tree_node_value(node);
        if (g_str_equal(other->name, named->name))
            continue;
        count++;
        bytes += strlen(calendar_text(other->calendar));
    }
    return (count <= CALENDARS_MAX && bytes <= CALENDARS_MAX_BYTES) ||
           fault_set(fault, FAULT_CONFLICT,
                     "this passes the limit of %d calendars, or of %d MiB between them; delete one "
                     "first",
                     CALENDARS_MAX, CALENDARS_MAX_BYTES >> 20);
}
