#include "base/fields.h"
#include "base/text.h"
#include "chimectl/actions.h"
#include "client/follower.h"

typedef struct {
    Job *job;
    int events_left; // negative: no end
    bool has_opened, lost, failed;
    Fault *fault;
} Watch;

static void on_event(void *context, const char *type G_GNUC_UNUSED, const cJSON *event) {
    Watch *watch = context;
    if (!watch->events_left)
        return;
    watch->events_left -= watch->events_left > 0;
    job_show(watch->job, event);
    g_string_chunk_clear(watch->job->texts);
    fflush(stdout);
}

// A daemon that was there may be restarting. One that never was, or that refuses us, is an error.
static void on_link(void *context, const Fault *fault) {
    Watch *watch = context;
    if (!fault) {
        remark(FAINT, "Watching %s.", client_url(watch->job->client));
        watch->has_opened = true;
    } else if (!watch->has_opened || fault->kind != FAULT_UNAVAILABLE) {
        watch->failed = true;
        *watch->fault = *fault;
        if (fault->kind == FAULT_UNAVAILABLE)
            watch->job->exit_code = EXIT_UNREACHABLE;
    } else if (!watch->lost) {
        remark(NOTICE, "Trying again: %s", fault->detail);
    }
    watch->lost = fault;
}

bool run_watch(Job *job, Fault *fault) {
    Watch watch = {.job = job, .events_left = -1, .fault = fault};
    FollowerOptions options = {.event = on_event, .link = on_link, .context = &watch};
    if (!fields_integer(job->fields, "ticks", 1, G_MAXINT, &options.ticks, fault) ||
        !fields_integer(job->local, "count", 1, G_MAXINT, &watch.events_left, fault))
        return false;
    g_autoptr(Follower) follower = follower_new(job->client, options);
    while (watch.events_left && !watch.failed && !ferror(stdout))
        follower_poll(follower, NULL, 0, -1);
    return !watch.failed;
}

bool run_history(Job *job, Fault *fault) {
    if (!json_get(job->fields, "limit"))
        json_add_text(job->fields, "limit", "20");
    return job_run(job, fault);
}

void show_event(Job *job, const cJSON *event) {
    // The members that say what happened, in the order shown. --json has the rest.
    static const char *const TELLING[] = {"alarm",    "timetable", "from",    "until", "id",
                                          "calendar", "sound",     "name",    "label", "ticks",
                                          "volume",   "quiet",     "step_ms", "zone",  "bridge",
                                          "key",      "error",     "reason",  "notice"};
    const char *type = member(job, event, "type");
    g_autoptr(GString) details = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(TELLING); i++) {
        const char *value = member(job, event, TELLING[i]);
        if (*value)
            g_string_append_printf(details, "  %s: %s", TELLING[i], value);
    }
    static const char *const INSTANTS[] = {"due", "last_due"};
    bool due_tells = text_has_word("alarm.missed alarm.skipped bell.missed bell.skipped", type);
    for (size_t i = 0; due_tells && i < G_N_ELEMENTS(INSTANTS); i++)
        if (fields_has(event, INSTANTS[i]))
            g_string_append_printf(details, "  %s: %s", INSTANTS[i],
                                   phrase_stamp(job, json_get_text(event, INSTANTS[i])));
    bool is_trouble = g_str_has_suffix(type, ".failed") ||
                      text_has_word("alarm.missed bell.missed playback.expired", type);
    Style style = is_trouble ? ALERT : g_str_has_suffix(type, ".fired") ? BOLD : PLAIN;
    say(style, "%s  %-*s%s", phrase_stamp(job, json_get_text(event, "time")), details->len ? 17 : 0,
        type, details->str);
}

// Oldest first, as a log reads: the latest ends up next to the prompt.
void show_history(Job *job, const cJSON *reply) {
    const cJSON *events = json_get(reply, "events");
    int count = cJSON_GetArraySize(events);
    if (!count)
        say(PLAIN, "Nothing has happened yet.");
    for (const cJSON *event = count ? events->child : NULL; count > 0; count--)
        show_event(job, event = event->prev);
}
