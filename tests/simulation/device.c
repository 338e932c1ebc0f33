#include "device.h"

#include "ledger.h"
#include "output/output.h"

// In frames.
enum { SHORTEST_PERIOD = 160, PERIOD_STEP = 16, STRIDE = 4 };
enum { THRESHOLD = 200 };

static struct {
    Output output;
    DeviceState state;
    int64_t start_ns, written; // monotonic; and the frames since then
    int64_t rise;              // the frame at which the wave last rose
    int pitch;                 // of the period before that
    bool high;
} device;

double pitch_to_hz(int pitch) {
    return (double)FRAMES_PER_S / (SHORTEST_PERIOD + pitch * PERIOD_STEP);
}

static int64_t frame_ns(int64_t frame) {
    return device.start_ns + rescale_nearest(frame, FRAMES_PER_S, NS_PER_S);
}

static Span *last_sound(void) {
    return ledger.sounds->len ? &g_array_index(ledger.sounds, Span, ledger.sounds->len - 1) : NULL;
}

// A pitch counts from its second period on, since the joint of two sounds can pass for any.
static void note_rise(int64_t frame) {
    int64_t pitch = floor_div(frame - device.rise - SHORTEST_PERIOD + PERIOD_STEP / 2, PERIOD_STEP);
    pitch = pitch >= 0 && pitch < PITCH_COUNT ? pitch : -1;
    if (pitch >= 0 && pitch == device.pitch) {
        int64_t to_true_ns = machine.true_ns - machine.monotonic_ns;
        Span span = {device.pitch, frame_ns(device.rise) + to_true_ns,
                     frame_ns(frame) + to_true_ns};
        Span *last = last_sound();
        if (last && last->what == span.what && span.from_ns - last->until_ns < 20 * NS_PER_MS)
            last->until_ns = span.until_ns;
        else
            g_array_append_val(ledger.sounds, span);
    }
    device.pitch = (int)pitch;
    device.rise = frame;
}

static void listen_to(OutputBlock block) {
    for (size_t i = (size_t)floor_mod(-device.written, STRIDE); i < block.count; i += STRIDE) {
        if (device.high ? block.frames[i] > -THRESHOLD : block.frames[i] < THRESHOLD)
            continue;
        device.high = !device.high;
        if (device.high)
            note_rise(device.written + (int64_t)i);
    }
}

static void start_afresh(void) {
    device.start_ns = machine.monotonic_ns;
    device.written = device.rise = 0;
    device.pitch = -1;
}

void device_drop(void) {
    while (last_sound() && last_sound()->from_ns >= machine.true_ns)
        g_array_set_size(ledger.sounds, ledger.sounds->len - 1);
    if (last_sound())
        last_sound()->until_ns = MIN(last_sound()->until_ns, machine.true_ns);
    if (device.state != DEVICE_STALLED)
        start_afresh();
}

void device_set_state(DeviceState state) {
    device.state = state;
    device_drop();
}

static bool check_plugged(Fault *fault) {
    return device.state != DEVICE_UNPLUGGED ||
           fault_set(fault, FAULT_UNAVAILABLE, "the sound device is unplugged");
}

static bool open_device(Output *output G_GNUC_UNUSED, Fault *fault) {
    start_afresh();
    return check_plugged(fault);
}

static void close_device(Output *output G_GNUC_UNUSED) {
    device_drop();
}

static bool read_level(Output *output, OutputLevel *level, Fault *fault) {
    bool stalled = device.state == DEVICE_STALLED;
    int64_t played = rescale_down(machine.monotonic_ns - device.start_ns, NS_PER_S, FRAMES_PER_S);
    bool underran = !stalled && played > device.written;
    if (underran)
        start_afresh();
    int64_t delay = stalled    ? MIN(device.written, output->buffer_frames)
                    : underran ? 0
                               : device.written - played;
    *level = (OutputLevel){
        .room_frames = output->buffer_frames - delay,
        .delay_frames = delay,
        .next_frame_ns = stalled ? machine.monotonic_ns : frame_ns(device.written),
        .refill_ns = BUFFER_NS / 2,
        .underran = underran,
    };
    return check_plugged(fault);
}

static bool write_block(Output *output G_GNUC_UNUSED, OutputBlock block, Fault *fault) {
    if (device.state == DEVICE_GOOD)
        listen_to(block);
    device.written += (int64_t)block.count;
    return check_plugged(fault);
}

static void destroy(Output *output G_GNUC_UNUSED) {
}

Output *output_new(const char *spec G_GNUC_UNUSED, int64_t buffer_ns, Fault *fault G_GNUC_UNUSED) {
    static const OutputKind KIND = {.name = "simulated",
                                    .destroy = destroy,
                                    .open = open_device,
                                    .close = close_device,
                                    .level = read_level,
                                    .write = write_block};
    device.output =
        (Output){.kind = &KIND, .buffer_frames = rescale_up(buffer_ns, NS_PER_S, FRAMES_PER_S)};
    return &device.output;
}
