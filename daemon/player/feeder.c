#include "player/feeder.h"

#include "base/units.h"
#include "host/clock.h"

#include <string.h>

// Long enough for a slow device to open, and for its clock to be readable.
#define OPEN_EARLY_NS (300 * NS_PER_MS)
#define RETRY_NS (200 * NS_PER_MS)
#define IDLE_RETRY_MAX_NS (30 * NS_PER_S)
// A Bluetooth speaker that is waking up takes seconds.
#define STALL_NS (4 * NS_PER_S)

enum { BLOCK_FRAMES = 1024 };

void feeder_init(Feeder *feeder, Output *output, int64_t lead_in_ns, int64_t keep_open_ns) {
    *feeder = (Feeder){
        .output = output, .lead_in_ns = lead_in_ns, .keep_open_ns = keep_open_ns, .probing = true};
    deck_init(&feeder->deck);
}

static void close_output(Feeder *feeder) {
    if (feeder->open)
        feeder->output->kind->close(feeder->output);
    feeder->open = false;
}

void feeder_clear(Feeder *feeder) {
    close_output(feeder);
    feeder->output->kind->destroy(feeder->output);
    deck_clear(&feeder->deck);
    g_free(feeder->error);
}

void feeder_probe(Feeder *feeder) {
    feeder->probing = !feeder->open;
    feeder->idle_retry_ns = 0;
}

static void note_working(Feeder *feeder, int64_t now_ns) {
    feeder->probing = feeder->suspect = false;
    feeder->idle_retry_ns = 0;
    if (feeder->error)
        reports_add(feeder->deck.reports, (Report){.kind = REPORT_OUTPUT_WORKS, .time_ns = now_ns});
    g_clear_pointer(&feeder->error, g_free);
}

static void note_failure(Feeder *feeder, const Fault *fault) {
    int64_t now_ns = clock_monotonic_ns();
    if (g_strcmp0(feeder->error, fault->detail)) {
        g_free(feeder->error);
        feeder->error = g_strdup(fault->detail);
        reports_add(feeder->deck.reports, (Report){.kind = REPORT_OUTPUT_FAILED,
                                                   .time_ns = now_ns,
                                                   .error = g_strdup(fault->detail)});
    }
    feeder->suspect |= feeder->open;
    feeder->probing = true;
    feeder->failed_ns = now_ns;
    feeder->idle_retry_ns = CLAMP(feeder->idle_retry_ns * 2, RETRY_NS, IDLE_RETRY_MAX_NS);
    close_output(feeder);
    deck_output_lost(&feeder->deck, now_ns);
}

static bool open_output(Feeder *feeder, Fault *fault) {
    if (!feeder->output->kind->open(feeder->output, fault))
        return false;
    feeder->open = true;
    feeder->written_frames = feeder->release_frame = 0;
    feeder->lead_in_frames = rescale_up(feeder->lead_in_ns, NS_PER_S, FRAMES_PER_S);
    feeder->progress_ns = clock_monotonic_ns();
    if (!feeder->suspect)
        note_working(feeder, feeder->progress_ns);
    return true;
}

static bool fill(Feeder *feeder, const OutputLevel *level, Fault *fault) {
    int16_t frames[BLOCK_FRAMES];
    for (int64_t done = 0; done < level->room_frames;) {
        size_t count = (size_t)MIN(level->room_frames - done, BLOCK_FRAMES);
        OutputBlock block;
        if (feeder->written_frames < feeder->lead_in_frames) {
            count = (size_t)MIN((int64_t)count, feeder->lead_in_frames - feeder->written_frames);
            block = (OutputBlock){memset(frames, 0, sizeof frames), count, 0};
        } else {
            int64_t time_ns = level->next_frame_ns + rescale_nearest(done, FRAMES_PER_S, NS_PER_S);
            block = deck_read(&feeder->deck, frames, count, time_ns);
        }
        if (!feeder->output->kind->write(feeder->output, block, fault))
            return false;
        done += (int64_t)block.count;
        feeder->written_frames += (int64_t)block.count;
    }
    return true;
}

// When the device must be open for the next sound.
static int64_t needed_from_ns(const Feeder *feeder) {
    int64_t due_ns = deck_due_ns(&feeder->deck);
    return due_ns == NEVER ? NEVER : due_ns - feeder->lead_in_ns - OPEN_EARLY_NS;
}

static int64_t next_open_ns(const Feeder *feeder) {
    int64_t needed_ns = feeder->keep_open_ns == NEVER ? 0 : needed_from_ns(feeder);
    int64_t for_sound_ns = MAX(needed_ns, feeder->error ? feeder->failed_ns + RETRY_NS : 0);
    return MIN(for_sound_ns, feeder->probing ? feeder->failed_ns + feeder->idle_retry_ns : NEVER);
}

// Feeds the open device or closes it, and gives the time of the next step.
static bool run(Feeder *feeder, int64_t *next_ns, Fault *fault) {
    OutputLevel level;
    if (!feeder->output->kind->level(feeder->output, &level, fault))
        return false;
    int64_t now_ns = clock_monotonic_ns();
    if (level.underran && feeder->deck.current)
        reports_add(feeder->deck.reports, (Report){.kind = REPORT_UNDERRUN, .time_ns = now_ns});
    if (level.room_frames > 0 && feeder->written_frames > 0) {
        feeder->progress_ns = now_ns;
        note_working(feeder, now_ns);
    } else if (now_ns - feeder->progress_ns > STALL_NS) {
        return fault_set(fault, FAULT_UNAVAILABLE, "the sound device has stopped taking samples");
    }

    bool sounding = deck_heard(&feeder->deck, level.delay_frames, now_ns);
    if (sounding || needed_from_ns(feeder) <= now_ns)
        feeder->needed_ns = now_ns;
    if (sounding)
        feeder->release_frame = feeder->written_frames + level.tail_frames;
    bool kept = feeder->keep_open_ns == NEVER || feeder->written_frames < feeder->release_frame ||
                (feeder->needed_ns && now_ns - feeder->needed_ns <= feeder->keep_open_ns);
    if (!kept && !feeder->probing) {
        close_output(feeder);
        *next_ns = next_open_ns(feeder);
        return true;
    }
    *next_ns = now_ns + level.refill_ns;
    return fill(feeder, &level, fault);
}

int64_t feeder_step(Feeder *feeder) {
    int64_t next_ns = next_open_ns(feeder);
    if (!feeder->open && next_ns > clock_monotonic_ns())
        return next_ns;
    Fault fault;
    if ((feeder->open || open_output(feeder, &fault)) && run(feeder, &next_ns, &fault))
        return next_ns;
    note_failure(feeder, &fault);
    return next_open_ns(feeder);
}
