#include "chimectl/job.h"

#include "base/fields.h"
#include "base/units.h"
#include "chimectl/screen.h"

#include <string.h>

Job job_new(void) {
    return (Job){.arguments = g_ptr_array_new_null_terminated(1, NULL, true),
                 .fields = cJSON_CreateObject(),
                 .local = cJSON_CreateObject(),
                 .texts = g_string_chunk_new(4096)};
}

void job_clear(Job *job) {
    g_ptr_array_unref(job->arguments);
    cJSON_Delete(job->fields);
    cJSON_Delete(job->local);
    g_clear_pointer(&job->client, client_free);
    g_clear_pointer(&job->now, g_date_time_unref);
    g_string_chunk_free(job->texts);
}

bool job_connect(Job *job, Fault *fault) {
    ClientOptions options = {.url = json_get_text(job->local, "url"),
                             .token_file = json_get_text(job->local, "token-file"),
                             .ca_file = json_get_text(job->local, "ca-file")};
    return fields_duration(job->local, "timeout", NS_PER_MS, NS_PER_DAY, &options.timeout_ns,
                           fault) &&
           (job->client = client_new(options, fault));
}

const char *job_text(Job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return g_string_chunk_insert(job->texts, text);
}

const char *job_argument(const Job *job, guint index) {
    return index < job->arguments->len ? job->arguments->pdata[index] : NULL;
}

const char *job_words(Job *job, guint first, guint end) {
    const char *words = first < end ? job_argument(job, first) : NULL;
    for (guint i = first + 1; i < MIN(end, job->arguments->len); i++)
        words = job_text(job, "%s %s", words, job_argument(job, i));
    return words;
}

bool job_has(const Job *job, const char *local_option) {
    return json_get(job->local, local_option);
}

bool job_set_field(Job *job, const char *name, const char *value, Fault *fault) {
    if (value && json_get(job->fields, name))
        return fault_invalid(fault, name, "both '%.60s' and --%s are given; give one", value, name);
    if (value)
        json_add_text(job->fields, name, value);
    return true;
}

const char *job_path(Job *job, const char *pattern, const char *name) {
    g_autofree char *path = client_path(pattern, name);
    return job_text(job, "%s", path);
}

Call job_call(Job *job, const char *name) {
    const Command *command = job->command;
    bool has_body = *command->method == 'P';
    job->name = name;
    return (Call){.method = command->method,
                  .path = name ? job_path(job, command->path, name) : command->path,
                  .json = has_body ? job->fields : NULL,
                  .query = has_body ? NULL : job->fields};
}

cJSON *job_fetch(Job *job, Call call, Fault *fault) {
    g_auto(Reply) reply = {0};
    bool succeeded = client_call(job->client, &call, &reply, fault);
    job->status = reply.status;
    if (succeeded)
        return reply.json ? g_steal_pointer(&reply.json) : cJSON_CreateNull();
    if (fault->kind == FAULT_UNAVAILABLE && !json_get(reply.json, "detail"))
        job->exit_code = EXIT_UNREACHABLE;
    else if (reply.json && job_has(job, "json"))
        print_json(reply.json);
    return NULL;
}

cJSON *job_inquire(Job *job, const char *path) {
    g_auto(Reply) reply = {0};
    Fault ignored;
    bool told = client_call(job->client, &(Call){.path = path}, &reply, &ignored);
    return told ? g_steal_pointer(&reply.json) : NULL;
}

void job_show(Job *job, const cJSON *reply) {
    if (!job_has(job, "json"))
        job->command->show(job, reply);
    else if (!cJSON_IsNull(reply))
        print_json(reply);
}

bool job_send(Job *job, Call call, Fault *fault) {
    g_autoptr(cJSON) reply = job_fetch(job, call, fault);
    if (reply)
        job_show(job, reply);
    return reply != NULL;
}

bool job_run(Job *job, Fault *fault) {
    bool named = strstr(job->command->path, "{}");
    for (guint i = 0; i < (named ? job->arguments->len : 1); i++) {
        if (!job_send(job, job_call(job, named ? job_argument(job, i) : NULL), fault))
            return false;
    }
    return true;
}
