#include "source.h"

#include "base/units.h"
#include "base/wav.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MIN_RATE = 1000, MAX_RATE = 768000, MAX_CHANNELS = 64 };
// Lossy encoders pad a recording, and state its length, only to within a few of their blocks.
enum { SLACK_MS = 200 };
// More than the highest bit rate of MP3 over its lowest.
enum { MP3_SIZE_FACTOR = 64 };

#define CONVERT_HINT                                                                               \
    "send WAV, FLAC, Ogg or MP3, which 'ffmpeg -i FILE sound.flac' makes of most files"

static sf_count_t get_size(void *context) {
    return (sf_count_t)((Source *)context)->bytes.size;
}

static sf_count_t tell(void *context) {
    return ((Source *)context)->position;
}

static sf_count_t seek(sf_count_t offset, int whence, void *context) {
    Source *source = context;
    int64_t from = whence == SEEK_END ? get_size(source) : whence == SEEK_CUR ? tell(source) : 0;
    int64_t position;
    if (__builtin_add_overflow(from, offset, &position) || position < 0)
        return -1;
    source->position = position;
    return whence == SEEK_END && !offset ? position * source->size_factor : position;
}

static sf_count_t read_bytes(void *buffer, sf_count_t count, void *context) {
    Source *source = context;
    count = MIN(count, get_size(source) - source->position);
    if (count <= 0)
        return 0;
    memcpy(buffer, source->bytes.data + source->position, (size_t)count);
    source->position += count;
    return count;
}

static bool open_bytes(Source *source, Bytes bytes, int size_factor) {
    static SF_VIRTUAL_IO io = {get_size, seek, read_bytes, NULL, tell};
    source_clear(source);
    *source = (Source){.bytes = bytes, .size_factor = size_factor};
    source->file = sf_open_virtual(&io, SFM_READ, &source->info, source);
    source->length_stated = source->info.frames != SF_COUNT_MAX;
    return source->file;
}

// Where an MP3 does not state its length, libsndfile guesses one from the file's size and first
// bit rate, and stops there, even in mid-sound. A larger size moves the guess out of reach, and
// shows whether it was one.
static bool open_whole(Source *source, Bytes bytes) {
    if (!open_bytes(source, bytes, 1))
        return false;
    if ((source->info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_MPEG)
        return true;
    int64_t frames = source->info.frames;
    bool opened = open_bytes(source, bytes, MP3_SIZE_FACTOR);
    source->length_stated = source->info.frames == frames;
    return opened;
}

static bool refuse_cut(Fault *fault) {
    return fault_invalid(fault, NULL,
                         "the file is cut short or damaged; get a whole copy, and send it with "
                         "curl -T FILE");
}

static bool refuse_unopened(Bytes bytes, Fault *fault) {
    const char *name = container_foreign_name(bytes);
    if (name)
        return fault_invalid(fault, NULL, "this is %s, which cannot be read; " CONVERT_HINT, name);
    if (!bytes.size)
        return refuse_cut(fault);
    if (sf_error(NULL) == SF_ERR_UNRECOGNISED_FORMAT)
        return fault_invalid(fault, NULL,
                             "this is neither a tune nor audio in a known format; " CONVERT_HINT
                             ". Use curl -T FILE, since -d damages a file");
    return fault_invalid(fault, NULL,
                         "the file is damaged, or its encoding is unknown (%s); " CONVERT_HINT,
                         sf_strerror(NULL));
}

static int64_t slack_frames(const Source *source) {
    return source->info.samplerate * SLACK_MS / 1000;
}

static bool check_length(const Source *source, int64_t frames, Fault *fault) {
    return frames <= WAV_MAX_RECORDING_FRAMES / FRAMES_PER_S * source->info.samplerate +
                         slack_frames(source) ||
           fault_invalid(fault, NULL,
                         "the recording is longer than the limit of 5 minutes; shorten it, as with "
                         "'ffmpeg -i FILE -t 300 sound.flac'");
}

bool source_open(Source *source, Bytes file, Fault *fault) {
    Bytes bytes = container_skip_tags(file);
    if (container_is_cut(bytes))
        return refuse_cut(fault);
    if (!open_whole(source, bytes))
        return refuse_unopened(bytes, fault);
    const SF_INFO *info = &source->info;
    if (info->samplerate < MIN_RATE || info->samplerate > MAX_RATE)
        return fault_invalid(fault, NULL, "the sample rate is %d Hz; it must be from %d to %d",
                             info->samplerate, MIN_RATE, MAX_RATE);
    if (info->channels > MAX_CHANNELS)
        return fault_invalid(fault, NULL, "the file has %d channels; the limit is %d",
                             info->channels, MAX_CHANNELS);
    return !source->length_stated || check_length(source, info->frames, fault);
}

void source_clear(Source *source) {
    g_clear_pointer(&source->file, sf_close);
}

static bool check_end(const Source *source, Fault *fault) {
    int encoding = source->info.format & SF_FORMAT_SUBMASK;
    bool exact = encoding != SF_FORMAT_MPEG_LAYER_III && encoding != SF_FORMAT_VORBIS &&
                 encoding != SF_FORMAT_OPUS;
    int64_t slack = exact ? 0 : MIN(slack_frames(source), source->info.frames / 20);
    if (source->length_stated ? source->frames_read < source->info.frames - slack
                              : sf_error(source->file) != SF_ERR_NO_ERROR)
        return refuse_cut(fault);
    return true;
}

bool source_read(Source *source, float *samples, size_t *count, Fault *fault) {
    sf_count_t frames = sf_readf_float(source->file, samples, (sf_count_t)*count);
    for (sf_count_t i = 0; i < frames * source->info.channels; i++)
        // Some programs write floats on the scale of integers. Beyond those, sums could overflow.
        if (!isfinite(samples[i]) || fabsf(samples[i]) > 0x1p32F)
            return fault_invalid(fault, NULL, "the file is damaged: a sample is out of all range");
    source->frames_read += frames;
    *count = (size_t)frames;
    return frames ? check_length(source, source->frames_read, fault) : check_end(source, fault);
}
