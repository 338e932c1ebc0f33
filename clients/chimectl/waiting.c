#include "chimectl/waiting.h"

#include "base/text.h"
#include "chimectl/actions.h"
#include "chimectl/keyboard.h"
#include "chimectl/phrases.h"
#include "chimectl/screen.h"
#include "client/follower.h"

#include <signal.h>
#include <string.h>

enum { COUNTDOWN_MS = 1000 };

// Events say when to look again; the state itself always comes from the resource.
typedef struct {
    Job *job;
    const char *id, *path;
    const char *event_prefix, *id_member;
    cJSON *thing;
    cJSON *ending; // the event that ended an alarm's ring
    bool stale, lost, dismissed;
    Fault loss;
} Vigil;

static void vigil_clear(Vigil *vigil) {
    cJSON_Delete(vigil->thing);
    cJSON_Delete(vigil->ending);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Vigil, vigil_clear)

static Vigil vigil_new(Job *job, const cJSON *thing, bool is_alarm) {
    const char *id = member(job, thing, "id");
    return (Vigil){.job = job,
                   .id = id,
                   .path = job_path(job, is_alarm ? "/v1/alarms/{}" : "/v1/playbacks/{}", id),
                   .event_prefix = is_alarm ? "alarm." : "playback.",
                   .id_member = is_alarm ? "alarm" : "id",
                   .thing = cJSON_Duplicate(thing, true)};
}

static void on_event(void *context, const char *type, const cJSON *event) {
    Vigil *vigil = context;
    if (!g_str_has_prefix(type, vigil->event_prefix) ||
        !member_is(event, vigil->id_member, vigil->id))
        return;
    vigil->stale = true;
    if (!vigil->ending &&
        text_has_word("alarm.ended alarm.dismissed alarm.failed alarm.missed", type))
        vigil->ending = cJSON_Duplicate(event, true);
}

static void on_link(void *context, const Reply *reply G_GNUC_UNUSED, const Fault *fault) {
    Vigil *vigil = context;
    vigil->stale = !fault;
    vigil->lost = fault;
    if (fault)
        vigil->loss = *fault;
}

static Follower *follow(Vigil *vigil) {
    return follower_new(vigil->job->client,
                        (FollowerOptions){.event = on_event, .link = on_link, .context = vigil});
}

// Calls the resource, or an action under it, and keeps the reply as the thing's state.
static bool ask(Vigil *vigil, const char *method, const char *action, Fault *fault) {
    Call call = {.method = method, .path = job_text(vigil->job, "%s%s", vigil->path, action)};
    vigil->stale = false;
    cJSON *thing = job_fetch(vigil->job, &call, fault);
    if (!thing)
        return false;
    cJSON_Delete(vigil->thing);
    vigil->thing = thing;
    return true;
}

static bool is_in_state(const Vigil *vigil, const char *states) {
    const char *state = json_get_text(vigil->thing, "state");
    return state && text_has_word(states, state);
}

bool await_playback(Job *job, const cJSON *playback, Fault *fault) {
    g_auto(Vigil) vigil = vigil_new(job, playback, false);
    g_autoptr(Follower) follower = follow(&vigil);
    g_auto(Keyboard) keyboard = keyboard_open(false);
    while (is_in_state(&vigil, "queued playing")) {
        status_line(PLAIN, "%s %s (%s).%s",
                    is_in_state(&vigil, "playing") ? "Playing" : "Waiting to play",
                    member(job, playback, "sound"),
                    phrase_length(job, member_number(playback, "duration_ms")),
                    keyboard.raw ? " Esc stops it." : "");
        follower_poll(follower, keyboard.fds, KEYBOARD_FDS, -1);
        Presses presses = keyboard_read(&keyboard);
        job->fatal_signal = presses.signal;
        if (vigil.lost) {
            *fault = vigil.loss;
            job->exit_code = fault->kind == FAULT_UNAVAILABLE ? EXIT_UNREACHABLE : EXIT_DONE;
            return false;
        }
        bool stops = presses.signal || strchr(presses.keys, KEY_ESC);
        if ((stops || vigil.stale) && !ask(&vigil, stops ? "DELETE" : "GET", "", fault))
            return false;
        if (stops)
            break;
    }
    job_show(job, vigil.thing);
    return playback_check_heard(job, vigil.thing, fault);
}

static void show_countdown(Vigil *vigil) {
    Job *job = vigil->job;
    // It runs every second, perhaps for days, so its text is not left with the job.
    g_auto(Job) scratch = job_new();
    scratch.client = job->client;
    const char *title = alarm_title(&scratch, vigil->thing);
    if (vigil->lost)
        status_line(NOTICE, "Trying again: %s", vigil->loss.detail);
    else if (is_in_state(vigil, "ringing"))
        status_line(BOLD, "%s is ringing. S snoozes; Esc or any other key stops it.", title);
    else
        status_line(PLAIN, "%s rings %s. Esc leaves it set.", title,
                    phrase_distance(&scratch, json_get_text(vigil->thing, "next")));
    scratch.client = NULL;
}

// A lost line or a shutdown must not silence an alarm, so of the signals only Ctrl-C does.
static const char *action_for(const Presses *presses) {
    if (g_ascii_tolower(*presses->keys) == 's')
        return "/snooze";
    return *presses->keys || presses->signal == SIGINT ? "/dismiss" : NULL;
}

static bool conclude(Vigil *vigil, Fault *fault) {
    Job *job = vigil->job;
    phrases_set_now(job, NULL);
    job_show(job, vigil->thing);
    if (!vigil->ending && !vigil->dismissed && !is_in_state(vigil, "done") && !job->fatal_signal)
        return fault_set(fault, FAULT_CONFLICT, "the wait is over, but the alarm is %s",
                         is_in_state(vigil, "disabled") ? "switched off" : "still set");
    if (!member_is(vigil->ending, "type", "alarm.failed") &&
        !member_is(vigil->ending, "type", "alarm.missed"))
        return true;
    job->exit_code = EXIT_UNHEARD;
    return fault_set(fault, FAULT_UNAVAILABLE, "it was not heard: %s; see 'chimectl status'",
                     member(job, vigil->ending, "reason"));
}

bool await_alarm(Job *job, const cJSON *alarm, Fault *fault) {
    g_auto(Vigil) vigil = vigil_new(job, alarm, true);
    if (is_in_state(&vigil, "done disabled"))
        return fault_set(fault, FAULT_CONFLICT, "alarm %s is %s, and will not ring", vigil.id,
                         member(job, alarm, "state"));
    g_autoptr(Follower) follower = follow(&vigil);
    g_auto(Keyboard) keyboard = keyboard_open(false);
    while (!vigil.ending && !is_in_state(&vigil, "done disabled")) {
        if (keyboard.raw)
            show_countdown(&vigil);
        follower_poll(follower, keyboard.fds, KEYBOARD_FDS, keyboard.raw ? COUNTDOWN_MS : -1);
        if (vigil.lost && vigil.loss.kind != FAULT_UNAVAILABLE) {
            *fault = vigil.loss;
            return false;
        }
        Presses presses = keyboard_read(&keyboard);
        job->fatal_signal = presses.signal;
        const char *action = is_in_state(&vigil, "ringing") ? action_for(&presses) : NULL;
        if (action && !ask(&vigil, "POST", action, fault))
            return false;
        if (vigil.stale && !ask(&vigil, "GET", "", fault) && job->exit_code != EXIT_UNREACHABLE)
            return false;
        job->exit_code = EXIT_DONE;
        vigil.dismissed = !g_strcmp0(action, "/dismiss");
        if (presses.signal || vigil.dismissed || strchr(presses.keys, KEY_ESC))
            break;
    }
    return conclude(&vigil, fault);
}
