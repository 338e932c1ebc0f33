#include "chimectl/files.h"

#include "base/text.h"
#include "chimectl/screen.h"
#include "client/interrupt.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { TEXT_MAX = 1 << 20, INPUT_MAX = 640 << 20, PROGRESS_FROM = 64 << 10, BAR_COLUMNS = 20 };

void input_close(Input *input) {
    if (input->file)
        fclose(input->file);
    input->file = NULL;
}

static bool refuse_input(const Input *input, Fault *fault) {
    return fault_invalid(fault, NULL, "cannot read %.200s: %s", input->name, g_strerror(errno));
}

static bool spool(FILE *source, Input *input, Fault *fault) {
    if (isatty(fileno(source)))
        remark(FAINT, "Reading what you type; Ctrl-D ends it.");
    if (!(input->file = tmpfile()))
        return refuse_input(input, fault);
    char block[16384];
    for (size_t size; (size = fread(block, 1, sizeof block, source));) {
        input->size += (int64_t)fwrite(block, 1, size, input->file);
        if (input->size > INPUT_MAX)
            return fault_set(fault, FAULT_TOO_LARGE, "%.200s is larger than the limit of %d MiB",
                             input->name, INPUT_MAX >> 20);
    }
    return (!ferror(source) && !ferror(input->file) && fflush(input->file) == 0) ||
           refuse_input(input, fault);
}

bool input_open(const char *path, Input *input, Fault *fault) {
    bool is_stdin = g_str_equal(path, "-");
    g_auto(Input) source = {.file = is_stdin ? NULL : fopen(path, "re")};
    g_auto(Input) opened = {.name = is_stdin ? "standard input" : path};
    if (!is_stdin && !source.file)
        return refuse_input(&opened, fault);
    struct stat status;
    if (!is_stdin && fstat(fileno(source.file), &status) == 0 && S_ISREG(status.st_mode)) {
        opened.file = g_steal_pointer(&source.file);
        opened.size = status.st_size;
    } else if (!spool(is_stdin ? stdin : source.file, &opened, fault)) {
        return false;
    }
    if (!opened.size)
        return fault_invalid(fault, NULL, "%.200s is empty", opened.name);
    *input = opened;
    opened.file = NULL;
    return true;
}

char *input_text(const Input *input, Fault *fault) {
    if (input->size > TEXT_MAX) {
        fault_set(fault, FAULT_TOO_LARGE, "%.200s is larger than the limit of %d MiB for text",
                  input->name, TEXT_MAX >> 20);
        return NULL;
    }
    g_autofree char *bytes = g_malloc((size_t)input->size);
    rewind(input->file);
    return text_decode(bytes, fread(bytes, 1, (size_t)input->size, input->file), fault);
}

static void show_progress(void *context, int64_t sent, int64_t size) {
    if (size < PROGRESS_FROM)
        return;
    g_autofree char *bar = g_strnfill((gsize)(sent * BAR_COLUMNS / size), '#');
    g_autofree char *total = g_format_size((guint64)size);
    status_line(PLAIN, "[%-*s] %3d%% of %s  %s", BAR_COLUMNS, bar, (int)(sent * 100 / size), total,
                ((const Input *)context)->name);
}

void input_attach(Input *input, Call *call) {
    call->query = g_steal_pointer(&call->json);
    call->file = input->file;
    call->size = input->size;
    call->content_type = "text/plain"; // never a form; the daemon knows JSON and audio by sight
    call->progress = show_progress;
    call->context = input;
}

bool names_file(const char *argument) {
    return g_str_equal(argument, "-") || (g_file_test(argument, G_FILE_TEST_EXISTS) &&
                                          !g_file_test(argument, G_FILE_TEST_IS_DIR));
}

bool load_tune(Job *job, Fault *fault) {
    const char *path = json_get_text(job->fields, "tune");
    if (!path || !names_file(path))
        return true;
    g_auto(Input) input = {0};
    g_autofree char *text = input_open(path, &input, fault) ? input_text(&input, fault) : NULL;
    return text && cJSON_ReplaceItemInObject(job->fields, "tune", cJSON_CreateString(text));
}

typedef struct {
    const char *path;
    int fd;
    int64_t size;
    const char *draft; // the file being written, if it is to be renamed
    int signals;
} Output;

static bool refuse_output(const Output *output, Fault *fault) {
    return fault_set(fault, FAULT_STORAGE, "cannot write %.200s: %s", output->path,
                     g_strerror(errno));
}

static bool write_all(void *context, const char *bytes, size_t size, Fault *fault) {
    Output *output = context;
    int number = output->draft ? interrupt_take(output->signals) : 0;
    if (number && interrupt_is_fatal(number))
        unlink(output->draft);
    if (number)
        interrupt_deliver(number);
    for (size_t done = 0; done < size;) {
        ssize_t written = write(output->fd, bytes + done, size - done);
        if (written < 0)
            return refuse_output(output, fault);
        done += (size_t)written;
    }
    output->size += (int64_t)size;
    return true;
}

static bool receive(Job *job, Call call, Output *output, Fault *fault) {
    if (output->fd < 0)
        return refuse_output(output, fault);
    if (isatty(output->fd))
        return fault_invalid(fault, NULL,
                             "this is not for a terminal; name a file, or redirect the output");
    call.sink = write_all;
    call.context = output;
    g_autoptr(cJSON) nothing = job_fetch(job, call, fault);
    return nothing != NULL;
}

static bool replace_file(Job *job, Call call, Output *output, Fault *fault) {
    g_autofree char *real_path = realpath(output->path, NULL);
    const char *target = real_path ? real_path : output->path;
    g_autofree char *draft = g_strconcat(target, ".XXXXXX", NULL);
    struct stat old;
    output->draft = draft;
    output->signals = interrupt_hold();
    output->fd = g_mkstemp_full(draft, O_WRONLY | O_CLOEXEC,
                                stat(target, &old) == 0 ? (int)(old.st_mode & 0777) : 0666);
    bool saved =
        receive(job, call, output, fault) &&
        ((fsync(output->fd) == 0 && rename(draft, target) == 0) || refuse_output(output, fault));
    if (!saved && output->fd >= 0)
        unlink(draft);
    interrupt_release(output->signals);
    output->draft = NULL;
    return saved;
}

bool download(Job *job, Call call, const char *path, Fault *fault) {
    if (g_str_equal(path, "-"))
        return receive(job, call, &(Output){"standard output", .fd = STDOUT_FILENO}, fault);
    bool is_special =
        g_file_test(path, G_FILE_TEST_EXISTS) && !g_file_test(path, G_FILE_TEST_IS_REGULAR);
    Output output = {path, .fd = is_special ? open(path, O_WRONLY | O_CLOEXEC) : -1};
    bool saved = (is_special ? receive : replace_file)(job, call, &output, fault);
    if (output.fd >= 0)
        close(output.fd);
    g_autofree char *size = g_format_size((guint64)output.size);
    if (saved && !is_special && !job_has(job, "json"))
        say(PLAIN, "Wrote %s (%s).", path, size);
    return saved;
}
