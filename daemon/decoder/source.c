#include "source.h"

#include "base/units.h"
#include "base/wav.h"

#include <math.h>
#include <stdio.h>

enum { MIN_RATE = 1000, MAX_RATE = 768000, MAX_CHANNELS = 64 };
// More than the highest bit rate of MP3 over its lowest.
enum { MP3_SIZE_FACTOR = 64 };

#define CONVERT_HINT                                                                               \
    "send WAV, FLAC, Ogg or MP3, which 'ffmpeg -i FILE sound.flac' makes of most files"

static sf_count_t get_size(void *context) {
    return ((Source *)context)->size;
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
    if (source->position < source->piece_start)
        source->piece_start = source->piece = 0;
    sf_count_t done = 0;
    while (done < count && source->position < source->size) {
        Bytes piece = g_array_index(source->pieces, Bytes, source->piece);
        Bytes rest = bytes_skip(piece, (uint64_t)(source->position - source->piece_start));
        int64_t size = MIN(count - done, (int64_t)rest.size);
        memcpy((char *)buffer + done, rest.data, (size_t)size);
        done += size;
        source->position += size;
        if (!rest.size) {
            source->piece_start += (int64_t)piece.size;
            source->piece++;
        }
    }
    return done;
}

static bool open_bytes(Source *source, Bytes bytes, int size_factor) {
    static SF_VIRTUAL_IO io = {get_size, seek, read_bytes, NULL, tell};
    source_clear(source);
    *source = (Source){.pieces = container_pieces(bytes), .size_factor = size_factor};
    for (guint i = 0; i < source->pieces->len; i++)
        source->size += (int64_t)g_array_index(source->pieces, Bytes, i).size;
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

static bool explain_foreign(const Source *source, Fault *fault) {
    Fault cause = *fault;
    return fault_invalid(fault, NULL, "this is %s, %s; or " CONVERT_HINT, source->foreign->name,
                         cause.detail);
}

static bool open_foreign(Source *source, const ForeignFormat *format, Fault *fault) {
    if (!format->demuxer)
        return fault_invalid(fault, NULL, "this is %s, which cannot be read; " CONVERT_HINT,
                             format->name);
    source->foreign = format;
    if (!ffmpeg_start(&source->ffmpeg, format->demuxer, fault))
        return explain_foreign(source, fault);
    source->file = sf_open_fd(source->ffmpeg.output, SFM_READ, &source->info, false);
    if (!source->file && ffmpeg_finish(&source->ffmpeg, fault))
        fault_invalid(fault, NULL, "which holds no sound; choose another");
    return source->file || explain_foreign(source, fault);
}

static bool refuse_unopened(Bytes bytes, Fault *fault) {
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
    return source->info.samplerate * SOURCE_SLACK_MS / 1000;
}

bool source_refuse_length(Fault *fault) {
    return fault_invalid(fault, NULL,
                         "the recording is longer than the limit of %d minutes; shorten it, as "
                         "with 'ffmpeg -i FILE -t %d sound.flac'",
                         WAV_MAX_RECORDING_MINUTES, WAV_MAX_RECORDING_MINUTES * 60);
}

static bool check_length(const Source *source, int64_t frames, Fault *fault) {
    return frames <= WAV_MAX_RECORDING_FRAMES / FRAMES_PER_S * source->info.samplerate +
                         slack_frames(source) ||
           source_refuse_length(fault);
}

bool source_open(Source *source, Bytes file, bool may_be_cut, Fault *fault) {
    Bytes bytes = container_skip_tags(file);
    if (!may_be_cut && container_is_cut(bytes))
        return refuse_cut(fault);
    const ForeignFormat *foreign = container_foreign_format(bytes);
    if (foreign ? !open_foreign(source, foreign, fault)
                : !open_whole(source, bytes) && !refuse_unopened(bytes, fault))
        return false;
    source->may_be_cut = may_be_cut;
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
    g_clear_pointer(&source->pieces, g_array_unref);
    ffmpeg_clear(&source->ffmpeg);
}

static bool check_end(Source *source, Fault *fault) {
    if (source->foreign)
        return ffmpeg_finish(&source->ffmpeg, fault) || explain_foreign(source, fault);
    if (source->may_be_cut)
        return true;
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
