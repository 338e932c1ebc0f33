// Two programs that every book on the PC's timer has: the piano and the jukebox.
#include "base/text.h"
#include "chimectl/actions.h"
#include "chimectl/keyboard.h"

#include <signal.h>
#include <string.h>

enum { CTRL_D = 4, PIANO_KEYS = 8, TRAIL_NOTES = 24 };

static bool silence(Job *job, const char *key, Fault *fault) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    json_add_text(fields, "key", key);
    g_autoptr(cJSON) reply =
        job_fetch(job, (Call){.method = "POST", .path = "/v1/stop", .json = fields}, fault);
    return reply != NULL;
}

// With a key, it cuts short the last sound that had that key.
static bool play(Job *job, const char *field, const char *value, const char *key, Fault *fault) {
    if (key && !silence(job, key, fault))
        return false;
    g_autoptr(cJSON) fields = cJSON_Duplicate(job->fields, true);
    json_add_text(fields, field, value);
    json_add_text(fields, "key", key);
    g_autoptr(cJSON) playback =
        job_fetch(job, (Call){.method = "POST", .path = "/v1/play", .json = fields}, fault);
    return playback && playback_check_heard(job, playback, fault);
}

static void draw_piano(void) {
    say(PLAIN, "  |  ### ###  |  ### ### ###  |   |");
    say(PLAIN, "  |  ### ###  |  ### ### ###  |   |");
    say(PLAIN, "  | C | D | E | F | G | A | B | C'|");
    say(PLAIN, "  +---+---+---+---+---+---+---+---+");
    say(BOLD, "    1   2   3   4   5   6   7   8");
    say(FAINT, "Press 1 to 8. Ctrl-C, Esc or Q quits.");
}

// Adds the digits to `tune` and their names to `trail`. False at a key that quits.
static bool read_notes(const char *keys, GString *tune, GString *trail) {
    static const char *const NAMES[PIANO_KEYS] = {"C", "D", "E", "F", "G", "A", "B", "C'"};
    for (const char *key = keys; *key; key++) {
        if (*key == KEY_ESC || *key == CTRL_D || g_ascii_tolower(*key) == 'q')
            return false;
        if (*key < '1' || *key >= '1' + PIANO_KEYS)
            continue;
        g_string_append_c(tune, *key);
        g_string_append_printf(trail, " %-2s", NAMES[*key - '1']);
        if (trail->len > strlen(" C ") * TRAIL_NOTES)
            g_string_erase(trail, 0, strlen(" C "));
    }
    return true;
}

// A key press sounds at once. Keys that come together, pasted or piped, are played in turn.
bool run_piano(Job *job, Fault *fault) {
    g_autoptr(cJSON) reached = job_fetch(job, (Call){.path = "/v1/ticks"}, fault);
    if (!reached)
        return false;
    json_add_text(job->fields, "format", "piano");
    g_auto(Keyboard) keyboard = keyboard_open(true);
    const char *key = keyboard.raw ? job_text(job, "piano-%08x", g_random_int()) : NULL;
    if (keyboard.raw)
        draw_piano();
    g_autoptr(GString) trail = g_string_new(NULL);
    for (bool playing = true; playing;) {
        client_poll(job->client, keyboard.fds, KEYBOARD_FDS, -1);
        Presses presses = keyboard_read(&keyboard);
        g_autoptr(GString) tune = g_string_new(NULL);
        playing = read_notes(presses.keys, tune, trail) && !presses.ended && !presses.signal;
        job->fatal_signal = presses.signal == SIGINT ? 0 : presses.signal;
        if (tune->len && !play(job, "tune", tune->str, key, fault))
            return false;
        status_line(NOTICE, " %s", trail->str);
    }
    return true;
}

static void list_sounds(Job *job, const cJSON *sounds) {
    Table *table = table_new("NO.,NAME,DESCRIPTION");
    int number = 0;
    const cJSON *sound;
    cJSON_ArrayForEach (sound, sounds) {
        table_add(table, PLAIN, job_text(job, "%3d", ++number), member(job, sound, "name"),
                  member(job, sound, "description"));
    }
    table_print(table);
    say(FAINT, "A number or a name plays in the background. S stops, L lists, Q quits.");
}

static bool pick(Job *job, const cJSON *sounds, const char *choice, Fault *fault) {
    guint64 number;
    if (g_ascii_string_to_unsigned(choice, 10, 1, (guint64)MAX(cJSON_GetArraySize(sounds), 1),
                                   &number, NULL))
        choice = member(job, cJSON_GetArrayItem(sounds, (int)number - 1), "name");
    if (!play(job, "sound", choice, "jukebox", fault))
        return false;
    say(PLAIN, "Playing %s.", choice);
    return true;
}

bool run_jukebox(Job *job, Fault *fault) {
    g_autoptr(cJSON) reply = job_fetch(job, (Call){.path = job->command->path}, fault);
    if (!reply)
        return false;
    const cJSON *sounds = json_get(reply, "sounds");
    list_sounds(job, sounds);
    for (char line[256];;) {
        fputs(at_terminal() ? "> " : "", stdout);
        fflush(stdout);
        if (!fgets(line, sizeof line, stdin) || text_has_word("q Q", g_strstrip(line)))
            return true;
        bool done = true;
        if (text_has_word("s S", line))
            done = silence(job, "jukebox", fault);
        else if (text_has_word("l L", line))
            list_sounds(job, sounds);
        else if (*line)
            done = pick(job, sounds, line, fault);
        if (!done && !g_str_equal(fault->field, "sound"))
            return false;
        if (!done)
            remark(ALERT, "%s", fault->detail);
    }
}
