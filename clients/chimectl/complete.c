#include "base/text.h"
#include "chimectl/line.h"

#include <string.h>

// Placeholders whose values the daemon can list.
static const struct {
    const char *placeholder, *list, *member;
} LISTED[] = {
    {"ALARM", "alarms", "id"},         {"SOUND", "sounds", "name"},
    {"CALENDAR", "calendars", "name"}, {"TIMETABLE", "timetables", "name"},
    {"PLAYBACK", "playbacks", "id"},
};

static void offer(const char *candidate, const char *typed) {
    if (g_str_has_prefix(candidate, typed))
        puts(candidate);
}

static void offer_listed(Job *job, const char *list, const char *member, const char *typed) {
    Fault ignored;
    cJSON_DeleteItemFromObject(job->local, "json");
    if (!job_has(job, "timeout"))
        json_add_text(job->local, "timeout", "1s");
    if (!job->client && !job_connect(job, &ignored))
        return;
    g_autoptr(cJSON) reply =
        job_fetch(job, (Call){.path = job_text(job, "/v1/%s", list)}, &ignored);
    const cJSON *item;
    cJSON_ArrayForEach (item, json_get(reply, list)) {
        const char *name = json_get_text(item, member);
        // It goes into a shell's command line.
        if (name && text_check_name(list, name, &ignored))
            offer(name, typed);
    }
}

static void offer_values(Job *job, const char *placeholder, const char *typed) {
    if (strstr(placeholder, "FILE"))
        puts(":files");
    for (size_t i = 0; i < G_N_ELEMENTS(LISTED); i++)
        if (strstr(placeholder, LISTED[i].placeholder))
            offer_listed(job, LISTED[i].list, LISTED[i].member, typed);
}

static void offer_option_values(Job *job, const Option *option, const char *typed) {
    g_auto(GStrv) choices = g_strsplit(option->choices ? option->choices : "", " ", -1);
    for (char **choice = choices; *choice; choice++)
        offer(*choice, typed);
    offer_values(job, option->value, typed);
}

static void offer_arguments(Job *job, const char *typed) {
    g_auto(GStrv) placeholders = g_strsplit(job->command->arguments, " ", -1);
    guint count = g_strv_length(placeholders), index = job->arguments->len;
    if (index < count || strstr(job->command->arguments, "..."))
        offer_values(job, placeholders[MIN(index, count - 1)], typed);
}

void print_completions(char **words) {
    guint count = g_strv_length(words);
    if (!count)
        return;
    const char *typed = g_steal_pointer(&words[count - 1]);
    g_auto(Job) job = job_new();
    // As if help were asked for, a family is not taken for its list. The line is unfinished, so
    // faults are to be expected.
    cJSON_AddTrueToObject(job.local, "help");
    Fault ignored;
    line_read(&job, words, &ignored);

    const Option *before = count > 1 ? line_option(job.command, words[count - 2]) : NULL;
    const Option *joined = strchr(typed, '=') ? line_option(job.command, typed) : NULL;
    if (before && before->value) {
        offer_option_values(&job, before, typed);
    } else if (joined && joined->value) {
        offer_option_values(&job, joined, strchr(typed, '=') + 1);
    } else if (*typed == '-') {
        for (const Option *option = OPTIONS; option->name; option++)
            if (command_takes(job.command, option))
                offer(job_text(&job, "--%s", option->name), typed);
    } else if (job.command) {
        offer_arguments(&job, typed);
    } else {
        g_autoptr(GPtrArray) names = line_command_words(&job);
        for (guint i = 0; i < names->len; i++)
            offer(names->pdata[i], typed);
    }
}
