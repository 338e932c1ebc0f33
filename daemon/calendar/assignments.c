#include "calendar/assignments.h"

#include "base/fields.h"
#include "base/text.h"

GArray *assignments_empty(void) {
    return g_array_new(false, false, sizeof(Assignment));
}

static Assignment *at(const GArray *assignments, guint index) {
    return &g_array_index(assignments, Assignment, index);
}

guint assignments_search(const GArray *assignments, int day) {
    guint low = 0, high = assignments->len;
    while (low < high) {
        guint middle = (low + high) / 2;
        if (at(assignments, middle)->dates.last_day < day)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const Assignment *assignments_find(const GArray *assignments, int day) {
    guint index = assignments_search(assignments, day);
    return index < assignments->len && at(assignments, index)->dates.first_day <= day
               ? at(assignments, index)
               : NULL;
}

// Has a range begin on `day`, if one holds it. Gives the index of the first from that day on.
static guint split(GArray *assignments, int day) {
    guint index = assignments_search(assignments, day);
    if (index == assignments->len || at(assignments, index)->dates.first_day >= day)
        return index;
    Assignment rest = *at(assignments, index);
    rest.dates.first_day = day;
    at(assignments, index)->dates.last_day = day - 1;
    g_array_insert_val(assignments, index + 1, rest);
    return index + 1;
}

static void join_with_previous(GArray *assignments, guint index) {
    if (!index || index >= assignments->len)
        return;
    Assignment *first = at(assignments, index - 1), *second = first + 1;
    if (first->dates.last_day + 1 == second->dates.first_day &&
        g_str_equal(first->timetable, second->timetable)) {
        first->dates.last_day = second->dates.last_day;
        g_array_remove_index(assignments, index);
    }
}

void assignments_set(GArray *assignments, DateRange dates, const char *timetable) {
    guint index = split(assignments, dates.first_day);
    guint end = split(assignments, dates.last_day + 1);
    if (end > index)
        g_array_remove_range(assignments, index, end - index);
    if (!timetable)
        return;
    Assignment added = {.dates = dates};
    g_strlcpy(added.timetable, timetable, sizeof added.timetable);
    g_array_insert_val(assignments, index, added);
    join_with_previous(assignments, index + 1);
    join_with_previous(assignments, index);
}

bool assignments_equal(const GArray *a, const GArray *b) {
    bool equal = a->len == b->len;
    for (guint i = 0; equal && i < a->len; i++)
        equal = at(a, i)->dates.first_day == at(b, i)->dates.first_day &&
                at(a, i)->dates.last_day == at(b, i)->dates.last_day &&
                g_str_equal(at(a, i)->timetable, at(b, i)->timetable);
    return equal;
}

bool assignments_check_size(const GArray *assignments, Fault *fault) {
    return assignments->len <= ASSIGNMENTS_MAX ||
           fault_set(fault, FAULT_CONFLICT,
                     "the limit of 10,000 ranges of dates is reached; take back past ones with "
                     "DELETE /v1/days/DATE..DATE");
}

static bool read_day(const cJSON *item, const char *name, int *day, Fault *fault) {
    const char *text = json_get_text(item, name) ?: "";
    Date date;
    if (date_scan(&text, &date, fault) != SCAN_FOUND || *text || !date.year ||
        !date_to_day(date, day, fault) || *day < FIRST_DAY || *day > LAST_DAY)
        return fault_invalid(fault, name, "each range needs '%s', a date such as 2027-03-01", name);
    return true;
}

bool assignments_read_item(GArray *assignments, const cJSON *item, Fault *fault) {
    DateRange dates = {0};
    const char *timetable = json_get_text(item, "timetable");
    if (!cJSON_IsObject(item) || !timetable)
        return fault_invalid(fault, NULL, "each range needs 'from', 'until' and 'timetable'");
    if (!fields_check_names(item, "from until timetable", fault) ||
        !read_day(item, "from", &dates.first_day, fault) ||
        !read_day(item, "until", &dates.last_day, fault) ||
        !text_check_name("timetable", timetable, fault))
        return false;
    guint next = assignments_search(assignments, dates.first_day);
    if (dates.last_day < dates.first_day ||
        (next < assignments->len && at(assignments, next)->dates.first_day <= dates.last_day))
        return fault_invalid(fault, NULL, "the range from %s %s", day_format(dates.first_day).text,
                             dates.last_day < dates.first_day ? "ends before it begins"
                                                              : "overlaps another");
    assignments_set(assignments, dates, timetable);
    return assignments_check_size(assignments, fault);
}

GArray *assignments_read(const cJSON *list, Fault *fault) {
    g_autoptr(GArray) assignments = assignments_empty();
    if (!cJSON_IsArray(list)) {
        fault_invalid(fault, NULL, "give 'assigned', a list as GET /v1/days has it");
        return NULL;
    }
    for (const cJSON *item = list->child; item; item = item->next)
        if (!assignments_read_item(assignments, item, fault))
            return NULL;
    return g_steal_pointer(&assignments);
}

cJSON *assignment_json(const Assignment *assignment) {
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "from", day_format(assignment->dates.first_day).text);
    json_add_text(json, "until", day_format(assignment->dates.last_day).text);
    json_add_text(json, "timetable", assignment->timetable);
    return json;
}

cJSON *assignments_json(const GArray *assignments, DateRange dates) {
    cJSON *list = cJSON_CreateArray();
    for (guint i = assignments_search(assignments, dates.first_day);
         i < assignments->len && at(assignments, i)->dates.first_day <= dates.last_day; i++)
        cJSON_AddItemToArray(list, assignment_json(at(assignments, i)));
    return list;
}
