#include "score/beep_arguments.h"

#include "base/text.h"

#include <string.h>

enum { DEFAULT_HZ = 440, MAX_HZ = 20000, MAX_MS = 3600000, MAX_REPEATS = 3600000 };
enum { MAX_TONES = 150000 };

static const BeepTone DEFAULT_TONE = {.hz = DEFAULT_HZ, .ms = 200, .gap_ms = 100, .repeats = 1};
static const char WITH_VALUE[] = "flrdDe";
enum { OPTION_VERBOSE = '\1' }; // it has no letter

void beep_command_clear(BeepCommand *command) {
    g_clear_pointer(&command->tones, g_array_unref);
}

static bool set_value(BeepTone *tone, char option, const char *text, Fault *fault) {
    if (option == 'e')
        return true; // the daemon chooses the device
    int max = option == 'f' ? MAX_HZ : option == 'r' ? MAX_REPEATS : MAX_MS;
    const char *unit = option == 'f' ? "hertz" : option == 'r' ? "times" : "milliseconds";
    double value;
    if (!text_to_number(text, &value) || value < 0 || value > max ||
        (option == 'r' && value != (int)value))
        return fault_invalid(fault, NULL, "-%c takes a number of %s from 0 to %d", option, unit,
                             max);
    if (option == 'f') {
        tone->hz = value > 0 ? value : DEFAULT_HZ;
    } else if (option == 'l') {
        tone->ms = value;
    } else if (option == 'r') {
        tone->repeats = (int)value;
    } else {
        tone->gap_ms = value;
        tone->gap_after_last = option == 'D';
    }
    return true;
}

static BeepTone *last_tone(const BeepCommand *command) {
    return &g_array_index(command->tones, BeepTone, command->tones->len - 1);
}

static bool refuse_option(Fault *fault) {
    return fault_invalid(fault, NULL,
                         "not an option; use -f HZ, -l MS, -r TIMES, -d MS, -D MS or -n");
}

static bool set_flag(BeepCommand *command, char option, Fault *fault) {
    if (option == 'n' && command->tones->len == MAX_TONES)
        return fault_invalid(fault, NULL, "this passes the limit of %d tones", MAX_TONES);
    if (option == 'n')
        g_array_append_vals(command->tones, &DEFAULT_TONE, 1);
    else if (option == 's' || option == 'c')
        last_tone(command)->input = option == 's' ? BEEP_PER_LINE : BEEP_PER_CHARACTER;
    else if (option == 'v' || option == 'V')
        command->version = true;
    else if (option == 'h')
        command->help = true;
    else if (option == OPTION_VERBOSE)
        command->verbose = true;
    else
        return refuse_option(fault);
    return true;
}

// The short options that an argument stands for, or NULL.
static const char *short_form(const char *argument) {
    static const struct {
        const char *name, letters[3];
    } LONG[] = {
        {"--new", "n"},
        {"--device", "e"},
        {"--help", "h"},
        {"--version", "v"},
        {"--verbose", {OPTION_VERBOSE}},
        {"--debug", {OPTION_VERBOSE}},
    };
    if (argument[0] != '-' || !argument[1])
        return NULL;
    if (argument[1] != '-')
        return argument + 1;
    for (size_t i = 0; i < G_N_ELEMENTS(LONG); i++)
        if (!strcmp(argument, LONG[i].name))
            return LONG[i].letters;
    return g_str_has_prefix(argument, "--device=") ? "e=" : NULL;
}

// Moves `index` on if it takes the next argument as a value.
static bool read_argument(int count, char *const *arguments, int *index, BeepCommand *command,
                          Fault *fault) {
    const char *option = short_form(arguments[*index]);
    if (!option)
        return refuse_option(fault);
    for (; *option && !strchr(WITH_VALUE, *option); option++)
        if (!set_flag(command, *option, fault))
            return false;
    if (!*option)
        return true;
    if (!option[1] && *index + 1 == count)
        return fault_invalid(fault, NULL, "-%c needs a value after it", *option);
    return set_value(last_tone(command), *option, option[1] ? option + 1 : arguments[++*index],
                     fault);
}

bool beep_arguments_parse(int count, char *const *arguments, BeepCommand *command, Fault *fault) {
    BeepCommand read = {.tones = g_array_new(false, false, sizeof(BeepTone))};
    g_array_append_vals(read.tones, &DEFAULT_TONE, 1);
    for (int index = 0; index < count; index++)
        if (!read_argument(count, arguments, &index, &read, fault)) {
            fault->position = index + 1;
            beep_command_clear(&read);
            return false;
        }
    *command = read;
    return true;
}
