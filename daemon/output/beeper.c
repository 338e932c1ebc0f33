// A tone generator behind evdev: a PC's own speaker (pcspkr) or a piezo (pwm-beeper). It takes a
// pitch rather than samples and has one loudness. A pitch sounds as soon as it is written, so the
// buffer is tiny, and running dry only holds a note a little longer.
#include "output/pace.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/input.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

enum { BUFFER_FRAMES = 96 };

typedef struct {
    Output output;
    Pace pace;
    char *path; // NULL: the first that is found
    int fd;
    int hz;
} Beeper;

// Through sysfs, which needs no right to open the devices. Keyboards are never touched.
static GStrv find_event_names(void) {
    g_autoptr(GStrvBuilder) names = g_strv_builder_new();
    glob_t found = {0};
    glob("/sys/class/input/event*", 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        g_autofree char *path =
            g_build_filename(found.gl_pathv[i], "device/capabilities/snd", NULL);
        g_autofree char *mask = NULL;
        if (g_file_get_contents(path, &mask, NULL, NULL) &&
            g_ascii_strtoull(mask, NULL, 16) & 1U << SND_TONE)
            g_strv_builder_add(names, strrchr(found.gl_pathv[i], '/') + 1);
    }
    globfree(&found);
    return g_strv_builder_end(names);
}

void beeper_list(GPtrArray *lines) {
    g_auto(GStrv) names = find_event_names();
    for (char **name = names; *name; name++) {
        g_autofree char *path = g_build_filename("/sys/class/input", *name, "device/name", NULL);
        g_autofree char *description = NULL;
        g_file_get_contents(path, &description, NULL, NULL);
        g_ptr_array_add(lines, g_strdup_printf("beeper:/dev/input/%s\t%s", *name,
                                               description ? g_strchomp(description) : ""));
    }
}

static Output *beeper_create(const char *path, Fault *fault G_GNUC_UNUSED) {
    Beeper *beeper = g_new0(Beeper, 1);
    beeper->path = g_strdup(path);
    return &beeper->output;
}

static void beeper_destroy(Output *output) {
    g_free(((Beeper *)output)->path);
    g_free(output);
}

static bool set_tone(Beeper *beeper, int hz) {
    struct input_event event = {.type = EV_SND, .code = SND_TONE, .value = hz};
    beeper->hz = hz;
    return write(beeper->fd, &event, sizeof event) == sizeof event;
}

static bool beeper_open(Output *output, Fault *fault) {
    Beeper *beeper = (Beeper *)output;
    g_autofree char *path = g_strdup(beeper->path);
    if (!path) {
        g_auto(GStrv) names = find_event_names();
        if (!names[0])
            return fault_set(fault, FAULT_UNAVAILABLE,
                             "there is no beeper; load pcspkr on a PC, or set up pwm-beeper");
        path = g_build_filename("/dev/input", names[0], NULL);
    }
    beeper->fd = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    if (beeper->fd < 0)
        return fault_set(fault, FAULT_UNAVAILABLE, "cannot open the beeper %s: %s", path,
                         strerror(errno));
    unsigned long sounds = 0;
    if (ioctl(beeper->fd, EVIOCGBIT(EV_SND, sizeof sounds), &sounds) < 0 ||
        !(sounds & 1U << SND_TONE)) {
        close(beeper->fd);
        return fault_set(fault, FAULT_UNAVAILABLE,
                         "%s is not a beeper; chimed --list-outputs shows the devices", path);
    }
    beeper->pace = (Pace){0};
    set_tone(beeper, 0); // a process that was killed may have left one sounding
    return true;
}

static void beeper_close(Output *output) {
    Beeper *beeper = (Beeper *)output;
    set_tone(beeper, 0);
    close(beeper->fd);
}

static bool beeper_level(Output *output, OutputLevel *level, Fault *fault G_GNUC_UNUSED) {
    *level = pace_level(&((Beeper *)output)->pace, BUFFER_FRAMES);
    level->underran = false;
    return true;
}

static bool beeper_write(Output *output, OutputBlock block, Fault *fault) {
    Beeper *beeper = (Beeper *)output;
    int hz = (int)lround(block.pitch_hz);
    beeper->pace.written_frames += (int64_t)block.count;
    return hz == beeper->hz || set_tone(beeper, hz) ||
           fault_set(fault, FAULT_UNAVAILABLE, "cannot sound the beeper: %s", strerror(errno));
}

const OutputKind OUTPUT_BEEPER = {"beeper",    true,         beeper_create, beeper_destroy,
                                  beeper_open, beeper_close, beeper_level,  beeper_write};
