// The list is written as text: as cJSON objects it would take ten times the time and memory.
#include "synth/sound.h"

#define PS_PER_US (1000 * PS_PER_NS)

// Appends value / 10^decimals.
static void append_number(GString *text, const char *before, int64_t value, int decimals) {
    char digits[24], *first = digits + sizeof digits;
    for (int place = 0; value > 0 || place <= decimals; place++, value /= 10) {
        if (place && place == decimals)
            *--first = '.';
        *--first = (char)('0' + value % 10);
    }
    g_string_append(text, before);
    g_string_append_len(text, first, digits + sizeof digits - first);
}

static int64_t nearest_us(int64_t time_ps) {
    return rescale_nearest(time_ps, PS_PER_US, 1);
}

static void append_note(GString *list, ScoreNote note) {
    append_number(list, "{\"start_ms\":", nearest_us(note.start_ps), 3);
    append_number(list, ",\"ms\":", nearest_us(note.end_ps - note.start_ps), 3);
    append_number(list, ",\"hz\":", rescale_nearest(CLOCKS_PER_S, note.divisor, 1000), 3);
    append_number(list, ",\"divisor\":", note.divisor, 0);
    g_string_append_c(list, '}');
}

cJSON *sound_notes_json(const Sound *sound, Fault *fault) {
    int64_t duration_ps = sound_duration_ps(sound);
    g_autoptr(GString) list = g_string_new("[");
    ScoreCursor cursor = {0};
    for (int count = 0; sound->score; count++) {
        ScoreNote note = score_next_note_before(sound->score, &cursor, duration_ps);
        if (note.start_ps == NEVER)
            break;
        if (count == SOUND_MAX_LISTED_NOTES) {
            fault_invalid(fault, "preview",
                          "this has more than the limit of %d notes for preview=notes; shorten "
                          "it, or use preview=wav",
                          SOUND_MAX_LISTED_NOTES);
            return NULL;
        }
        if (count)
            g_string_append_c(list, ',');
        append_note(list, note);
    }
    g_string_append_c(list, ']');
    cJSON *reply = cJSON_CreateObject();
    cJSON_AddNumberToObject(reply, "duration_ms", (double)nearest_us(duration_ps) / 1000);
    if (sound->score && sound->score->format)
        json_add_text(reply, "format", sound->score->format);
    if (sound->score && sound->score->notice)
        json_add_text(reply, "notice", sound->score->notice);
    cJSON_AddRawToObject(reply, "notes", list->str);
    return reply;
}
