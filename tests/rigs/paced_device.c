// An ALSA playback device for tests, loaded by the real alsa-lib as the PCM type "paced". Unlike
// ALSA's own file and null devices it takes samples in real time, and so can underrun.
//
//   pcm.NAME { type paced; dir "FOLDER"; rate 48000; channels 1; format S16_LE }
//
// FOLDER/samples gets every frame that was played; those dropped unplayed are cut off again.
// FOLDER/log gets "EVENT FRAME UNIX_NS" lines: open, start, underrun, stop and close.
// While a file of one of these names is in FOLDER, the device is so:
//   unplugged (-ENODEV), busy (-EBUSY at open), stalled (plays nothing), hung (calls block).
#define PIC
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>

#include <inttypes.h>
#include <stdbool.h>
#include <sys/timerfd.h>

#define NS_PER_S INT64_C(1000000000)

typedef struct {
    snd_pcm_ioplug_t io;
    int dir_fd, samples_fd, log_fd;
    int64_t frame_bytes;
    int64_t base_frame; // where in the file this run began
    int64_t written_frames, played_frames;
    int64_t start_ns;
    bool running;
} Device;

static int64_t now_ns(clockid_t id) {
    struct timespec now;
    clock_gettime(id, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static bool flagged(int dir_fd, const char *flag) {
    return !faccessat(dir_fd, flag, F_OK, 0);
}

static void hang_if_asked(int dir_fd) {
    while (flagged(dir_fd, "hung"))
        usleep(10000);
}

static void note(const Device *device, const char *event) {
    dprintf(device->log_fd, "%s %" PRId64 " %" PRId64 "\n", event,
            device->base_frame + device->played_frames, now_ns(CLOCK_REALTIME));
}

// Returns whether it has run dry.
static bool advance(Device *device) {
    if (!device->running || flagged(device->dir_fd, "stalled"))
        return false;
    int64_t due_frames = (now_ns(CLOCK_MONOTONIC) - device->start_ns) * device->io.rate / NS_PER_S;
    bool dry = due_frames > device->written_frames;
    device->played_frames = dry ? device->written_frames : due_frames;
    return dry;
}

static int stop(snd_pcm_ioplug_t *io) {
    Device *device = io->private_data;
    advance(device);
    if (device->running)
        note(device, "stop");
    device->base_frame += device->played_frames;
    device->written_frames = device->played_frames = 0;
    device->running = false;
    return ftruncate(device->samples_fd, device->base_frame * device->frame_bytes) ? -errno : 0;
}

static int start(snd_pcm_ioplug_t *io) {
    Device *device = io->private_data;
    device->start_ns = now_ns(CLOCK_MONOTONIC);
    note(device, "start");
    device->running = true;
    long period_ns = (long)((int64_t)io->period_size * NS_PER_S / io->rate);
    struct timespec period = {period_ns / NS_PER_S, period_ns % NS_PER_S};
    return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){period, period}, NULL) ? -errno : 0;
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
    Device *device = io->private_data;
    hang_if_asked(device->dir_fd);
    if (flagged(device->dir_fd, "unplugged")) {
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_DISCONNECTED);
        return -ENODEV;
    }
    if (advance(device)) {
        if (io->state == SND_PCM_STATE_RUNNING)
            note(device, "underrun");
        return -EPIPE;
    }
    return (snd_pcm_sframes_t)device->played_frames;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t count) {
    Device *device = io->private_data;
    if (flagged(device->dir_fd, "unplugged"))
        return -ENODEV;
    const char *frames = (const char *)areas->addr + (areas->first + areas->step * offset) / 8;
    off_t end = (device->base_frame + device->written_frames) * device->frame_bytes;
    if (pwrite(device->samples_fd, frames, count * (size_t)device->frame_bytes, end) < 0)
        return -errno;
    device->written_frames += (int64_t)count;
    return (snd_pcm_sframes_t)count;
}

static int prepare(snd_pcm_ioplug_t *io) {
    return flagged(((Device *)io->private_data)->dir_fd, "unplugged") ? -ENODEV : stop(io);
}

static int poll_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count,
                        unsigned short *events) {
    uint64_t periods;
    bool woken = count && fds->revents && read(io->poll_fd, &periods, sizeof periods) > 0;
    *events = woken ? POLLOUT : 0;
    return 0;
}

static int close_device(snd_pcm_ioplug_t *io) {
    Device *device = io->private_data;
    stop(io);
    note(device, "close");
    close(io->poll_fd);
    close(device->samples_fd);
    close(device->log_fd);
    close(device->dir_fd);
    free(device);
    return 0;
}

static const snd_pcm_ioplug_callback_t CALLBACKS = {.start = start,
                                                    .stop = stop,
                                                    .pointer = pointer,
                                                    .transfer = transfer,
                                                    .prepare = prepare,
                                                    .poll_revents = poll_revents,
                                                    .close = close_device};

static const char *text_setting(snd_config_t *config, const char *key, const char *fallback) {
    snd_config_t *node;
    if (snd_config_search(config, key, &node) >= 0)
        snd_config_get_string(node, &fallback);
    return fallback;
}

static unsigned number_setting(snd_config_t *config, const char *key, long fallback) {
    snd_config_t *node;
    if (snd_config_search(config, key, &node) >= 0)
        snd_config_get_integer(node, &fallback);
    return (unsigned)fallback;
}

static void constrain(snd_pcm_ioplug_t *io, unsigned format, unsigned channels, unsigned rate) {
    static const unsigned ACCESSES[] = {SND_PCM_ACCESS_RW_INTERLEAVED,
                                        SND_PCM_ACCESS_MMAP_INTERLEAVED};
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 2, ACCESSES);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_CHANNELS, 1, &channels);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_RATE, 1, &rate);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 64, 1 << 18);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_BUFFER_BYTES, 128, 1 << 20);
}

SND_PCM_PLUGIN_DEFINE_FUNC(paced);
SND_PCM_PLUGIN_DEFINE_FUNC(paced) {
    (void)root;
    int dir_fd = open(text_setting(conf, "dir", "."), O_DIRECTORY | O_CLOEXEC);
    if (dir_fd < 0)
        return -errno;
    hang_if_asked(dir_fd);
    int error = flagged(dir_fd, "unplugged") ? -ENODEV : flagged(dir_fd, "busy") ? -EBUSY : 0;
    Device *device = error ? NULL : calloc(1, sizeof *device);
    if (!device) {
        close(dir_fd);
        return error ? error : -ENOMEM;
    }
    snd_pcm_format_t format = snd_pcm_format_value(text_setting(conf, "format", "S16_LE"));
    unsigned channels = number_setting(conf, "channels", 1);
    device->dir_fd = dir_fd;
    device->samples_fd = openat(dir_fd, "samples", O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    device->log_fd = openat(dir_fd, "log", O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    device->frame_bytes = snd_pcm_format_size(format, channels);
    device->base_frame = lseek(device->samples_fd, 0, SEEK_END) / device->frame_bytes;
    device->io = (snd_pcm_ioplug_t){
        .version = SND_PCM_IOPLUG_VERSION,
        .name = "paced test device",
        .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
        .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC),
        .poll_events = POLLIN,
        .callback = &CALLBACKS,
        .private_data = device,
    };
    if ((error = snd_pcm_ioplug_create(&device->io, name, stream, mode)) < 0) {
        close_device(&device->io);
        return error;
    }
    constrain(&device->io, (unsigned)format, channels, number_setting(conf, "rate", 48000));
    note(device, "open");
    *pcmp = device->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(paced)
