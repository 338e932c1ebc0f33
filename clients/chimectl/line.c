#include "chimectl/line.h"

#include "base/text.h"

#include <string.h>

static const Command *find_command(const char *name) {
    for (const Command *command = COMMANDS; command->name; command++)
        if (g_str_equal(command->name, name))
            return command;
    return NULL;
}

static bool is_family(const char *word) {
    for (const Command *command = COMMANDS; command->name; command++)
        if (command_in_family(command, word))
            return true;
    return false;
}

static const char *usual_verb(const char *word) {
    return text_has_word("remove delete", word) ? "rm" : g_str_equal(word, "ls") ? "list" : word;
}

GPtrArray *line_command_words(Job *job) {
    GPtrArray *names = g_ptr_array_new_null_terminated(1, NULL, true);
    for (const Command *command = COMMANDS; command->name; command++) {
        int size = (int)strcspn(command->name, " ");
        if (!job->family)
            g_ptr_array_add(names, (char *)job_text(job, "%.*s", size, command->name));
        else if (command_in_family(command, job->family))
            g_ptr_array_add(names, (char *)command->name + size + 1);
    }
    return names;
}

static bool refuse_command(Job *job, const char *word, Fault *fault) {
    g_autoptr(GPtrArray) names = line_command_words(job);
    g_autofree char *hint = text_suggest(word, (const char *const *)names->pdata);
    return fault_invalid(fault, NULL, "there is no command '%s%.60s'%s",
                         job->family ? job_text(job, "%s ", job->family) : "", word, hint);
}

// "alarms" stands for "alarm", and either alone for "alarm list".
static bool read_command_word(Job *job, const char *word, Fault *fault) {
    const char *singular =
        job_text(job, "%.*s", (int)strlen(word) - g_str_has_suffix(word, "s"), word);
    if (job->family)
        job->command = find_command(job_text(job, "%s %s", job->family, usual_verb(word)));
    else if (g_str_equal(word, "help"))
        return cJSON_AddTrueToObject(job->local, "help");
    else if (is_family(singular))
        return (job->family = singular);
    else
        job->command = find_command(word);
    return job->command || refuse_command(job, word, fault);
}

const Option *line_option(const Command *command, const char *word) {
    g_autofree char *name = g_strdelimit(g_strndup(word, strcspn(word, "=")), "_", '-');
    for (const Option *option = OPTIONS; option->name && *word == '-'; option++) {
        bool by_name = word[1] == '-' && g_str_equal(name + 2, option->name);
        bool by_letter = option->letter && word[1] == option->letter && !word[2];
        if ((by_name || by_letter) && command_takes(command, option))
            return option;
    }
    return NULL;
}

static bool refuse_option(Job *job, const char *word, Fault *fault) {
    g_autoptr(GPtrArray) names = g_ptr_array_new_null_terminated(1, NULL, true);
    for (const Option *option = OPTIONS; option->name; option++)
        if (command_takes(job->command, option))
            g_ptr_array_add(names, (char *)job_text(job, "--%s", option->name));
    const char *name = job_text(job, "%.*s", (int)strcspn(word, "="), word);
    if (!job->command)
        return fault_invalid(fault, NULL, "'%.60s' is no option before the command", name);
    g_autofree char *hint = text_suggest(name, (const char *const *)names->pdata);
    return fault_invalid(fault, NULL, "%s has no option '%.60s'%s", job->command->name, name, hint);
}

// Moves `*words` on if the value is the next word.
static bool read_option(Job *job, char *const **words, Fault *fault) {
    const Option *option = line_option(job->command, **words);
    if (!option)
        return refuse_option(job, **words, fault);
    const char *value = strchr(**words, '=');
    if (value && !option->value)
        return fault_invalid(fault, NULL, "--%s takes no value", option->name);
    if (value)
        value++;
    else if (option->value && (!(*words)[1] || line_option(job->command, (*words)[1])))
        return fault_invalid(fault, NULL, "--%s needs %s after it", option->name, option->value);
    else
        value = option->value ? *++*words : "";

    cJSON *target = option->local ? job->local : job->fields;
    g_autofree char *name = g_strdup(option->name);
    if (!option->local)
        g_strdelimit(name, "-", '_');
    if (option->value && json_get(target, name))
        return fault_invalid(fault, NULL, "--%s is given twice; give it once", option->name);
    json_add_text(target, name, value);
    return true;
}

// A tune for beep(1) begins with a dash too, but has a space in it.
static bool looks_like_option(const char *word) {
    return word[0] == '-' && word[1] && word[strcspn(word, "= ")] != ' ';
}

bool line_read(Job *job, char *const *words, Fault *fault) {
    bool options_ended = false;
    for (; *words; words++) {
        if (!options_ended && g_str_equal(*words, "--")) {
            options_ended = true;
        } else if (!options_ended && looks_like_option(*words)) {
            if (!read_option(job, &words, fault))
                return false;
        } else if (job->command) {
            g_ptr_array_add(job->arguments, *words);
        } else if (!read_command_word(job, *words, fault)) {
            return false;
        }
    }
    if (job->family && !job->command && !job_has(job, "help"))
        job->command = find_command(job_text(job, "%s list", job->family));
    return true;
}

bool line_check(const Job *job, Fault *fault) {
    const Command *command = job->command;
    g_auto(GStrv) placeholders = g_strsplit(command->arguments, " ", -1);
    guint count = g_strv_length(placeholders), given = job->arguments->len;
    if (given < count && *placeholders[given] != '[')
        return fault_invalid(fault, NULL, "%s needs %s", command->name, command->arguments);
    if (given > count && !strstr(command->arguments, "..."))
        return fault_invalid(fault, NULL, "'%.60s' is one argument too many; %s takes %s",
                             job_argument(job, count), command->name,
                             count ? command->arguments : "none");
    for (guint i = 0; i < given; i++)
        if (!*job_argument(job, i))
            return fault_invalid(fault, NULL, "an argument is empty; %s takes %s", command->name,
                                 command->arguments);
    return true;
}
