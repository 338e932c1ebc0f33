#include "chimectl/actions.h"
#include "chimectl/files.h"

#include <string.h>

static bool looks_like_file(const char *argument) {
    const char *dot = strrchr(argument, '.');
    return names_file(argument) || (dot && g_ascii_isalpha(dot[1]) && !strpbrk(argument, " \n"));
}

bool run_calendar_set(Job *job, Fault *fault) {
    if (job_has(job, "preview"))
        cJSON_AddTrueToObject(job->fields, "preview");
    Call call = job_call(job, job_argument(job, 0));
    g_auto(Input) input = {0};
    if (job->arguments->len == 2 && looks_like_file(job_argument(job, 1))) {
        if (!input_open(job_argument(job, 1), &input, fault))
            return false;
        input_attach(&input, &call);
    } else {
        g_autofree char *dates = g_strjoinv("\n", (char **)job->arguments->pdata + 1);
        json_add_text(job->fields, "dates", job_text(job, "%s\n", dates));
    }
    return job_send(job, call, fault);
}

void show_calendars(Job *job, const cJSON *reply) {
    const cJSON *calendars = json_get(reply, "calendars"), *calendar;
    if (!cJSON_GetArraySize(calendars)) {
        say(PLAIN, "No calendars. Store one with 'chimectl calendar set holidays FILE'.");
        return;
    }
    Table *table = table_new("NAME,ENTRIES");
    cJSON_ArrayForEach (calendar, calendars) {
        table_add(table, PLAIN, member(job, calendar, "name"), member(job, calendar, "count"));
    }
    table_print(table);
}

// In the form that `calendar set` reads.
void show_calendar(Job *job G_GNUC_UNUSED, const cJSON *calendar) {
    const cJSON *line;
    cJSON_ArrayForEach (line, json_get(calendar, "dates")) {
        if (cJSON_IsString(line))
            say(PLAIN, "%s", line->valuestring);
    }
}

void show_stored_calendar(Job *job, const cJSON *calendar) {
    double count = member_number(calendar, "count");
    const char *entries = count == 1 ? "entry" : "entries";
    if (job_has(job, "preview")) {
        show_calendar(job, calendar);
        say(PLAIN, "# Not stored: %.0f %s, covering %.0f of the next year's weekdays.", count,
            entries, member_number(calendar, "weekdays_ahead"));
    } else {
        say(PLAIN, "Calendar %s has %.0f %s.", job->name, count, entries);
    }
    const cJSON *note;
    cJSON_ArrayForEach (note, json_get(calendar, "notes")) {
        if (cJSON_IsString(note))
            remark(NOTICE, "%s", note->valuestring);
    }
}
