#include "base/text.h"
#include "chimectl/actions.h"

static bool is_unheard(Job *job, const cJSON *playback) {
    return text_has_word("suppressed expired failed", member(job, playback, "state"));
}

bool playback_check_heard(Job *job, const cJSON *playback, Fault *fault) {
    if (!is_unheard(job, playback))
        return true;
    job->exit_code = EXIT_UNHEARD;
    return fault_set(
        fault, FAULT_UNAVAILABLE, "it was not heard: %s; %s", member(job, playback, "reason"),
        member_is(playback, "state", "failed") ? "see 'chimectl status'" : "try --priority high");
}

void show_playback_line(Job *job, const cJSON *playback) {
    say(PLAIN, "Playback %s (%s, %s): %s.", member(job, playback, "id"),
        member(job, playback, "sound"), phrase_length(job, member_number(playback, "duration_ms")),
        member(job, playback, "state"));
}

void show_playbacks(Job *job, const cJSON *reply) {
    const cJSON *playbacks = json_get(reply, "playbacks"), *playback;
    if (!cJSON_GetArraySize(playbacks)) {
        say(PLAIN, "Nothing has played.");
        return;
    }
    Table *table = table_new("ID,STATE,SOUND,LENGTH,PRIORITY,STARTED,KEY,REASON");
    cJSON_ArrayForEach (playback, playbacks) {
        Style style = is_unheard(job, playback)     ? ALERT
                      : json_get(playback, "ended") ? FAINT
                                                    : PLAIN;
        table_add(table, style, member(job, playback, "id"), member(job, playback, "state"),
                  member(job, playback, "sound"),
                  phrase_length(job, member_number(playback, "duration_ms")),
                  member(job, playback, "priority"),
                  phrase_distance(job, json_get_text(playback, "started")),
                  member(job, playback, "key"), member(job, playback, "reason"));
    }
    table_print(table);
}

void show_stopped(Job *job, const cJSON *reply) {
    double stopped = member_number(reply, "stopped"), dismissed = member_number(reply, "dismissed");
    if (stopped > 0)
        say(PLAIN, "Stopped %s.", phrase_count(job, stopped, "sound"));
    if (dismissed > 0)
        say(PLAIN, "Dismissed %s.", phrase_count(job, dismissed, "alarm"));
    if (stopped + dismissed == 0)
        say(PLAIN, "Nothing to stop.");
}

static void name_dismissed(Job *job, const cJSON *status, const char *state) {
    const cJSON *id;
    cJSON_ArrayForEach (id, json_get(status, state)) {
        g_autoptr(cJSON) alarm =
            cJSON_IsString(id) ? job_inquire(job, job_path(job, "/v1/alarms/{}", id->valuestring))
                               : NULL;
        if (alarm)
            say(PLAIN, "%s was %s.", phrase_alarm(job, alarm), state);
    }
}

// The reply only counts the alarms, and a snoozed one may not be what the user meant to end.
bool run_stop(Job *job, Fault *fault) {
    bool names = !job_has(job, "json") && !json_get(job->fields, "key");
    g_autoptr(cJSON) before = names ? job_inquire(job, "/v1/status") : NULL;
    if (!job_run(job, fault))
        return false;
    name_dismissed(job, before, "ringing");
    name_dismissed(job, before, "snoozed");
    return true;
}

void show_notes(Job *job, const cJSON *preview) {
    const cJSON *notes = json_get(preview, "notes"), *note;
    Table *table = table_new("  START MS,        MS,        HZ,DIVISOR");
    cJSON_ArrayForEach (note, notes) {
        table_add(table, PLAIN, job_text(job, "%10.1f", member_number(note, "start_ms")),
                  job_text(job, "%10.1f", member_number(note, "ms")),
                  job_text(job, "%10.2f", member_number(note, "hz")),
                  job_text(job, "%7s", member(job, note, "divisor")));
    }
    table_print(table);
    say(PLAIN, "%s in %s.", phrase_count(job, cJSON_GetArraySize(notes), "note"),
        phrase_length(job, member_number(preview, "duration_ms")));
}
