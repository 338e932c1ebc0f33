#include "backup/backup_sounds.h"

#include "base/fields.h"
#include "base/wav.h"
#include "host/log.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { PIECE_FRAMES = 12000 };

SoundsWriter sounds_writer_new(const Sounds *sounds) {
    return (SoundsWriter){.sounds = sounds_stored(sounds)};
}

void sounds_writer_clear(SoundsWriter *writer) {
    sound_clear(&writer->open);
    g_clear_pointer(&writer->sounds, g_ptr_array_unref);
}

static void append_base64(GString *text, const void *bytes, size_t size) {
    g_autofree char *base64 = g_base64_encode(bytes, size);
    g_string_append(g_string_append(g_string_append(text, "\""), base64), "\"");
}

static void end_as_lost(SoundsWriter *writer, const char *cause, GString *text) {
    const StoredSound *stored = writer->sounds->pdata[writer->begun - 1];
    log_warning("the backup lacks the sound '%s': %s", stored->name, cause);
    g_string_append(text, "null]}");
    sound_clear(&writer->open);
}

static void begin_sound(SoundsWriter *writer, GString *text) {
    const StoredSound *stored = writer->sounds->pdata[writer->begun];
    g_string_append(text, writer->begun++ ? ",\n{" : "\n{");
    stored_sound_append_members(stored, text);
    g_string_append(text, stored->file ? ",\"wav\":[" : "}");
    if (!stored->file)
        return;
    Fault fault;
    if (!recording_file_open(stored->file, &writer->open, &fault)) {
        end_as_lost(writer, fault.detail, text);
        return;
    }
    writer->frame = 0;
    WavHeader header = wav_header(stored->file->frames);
    append_base64(text, &header, sizeof header);
}

static void continue_recording(SoundsWriter *writer, GString *text) {
    Recording *recording = writer->open.recording;
    int16_t frames[PIECE_FRAMES];
    size_t count = (size_t)MIN(PIECE_FRAMES, recording->frames - writer->frame);
    g_string_append(text, ",\n");
    if (!recording->read(recording, writer->frame, frames, count)) {
        end_as_lost(writer, "its recording cannot be read", text);
        return;
    }
    append_base64(text, frames, count * sizeof *frames);
    writer->frame += (int64_t)count;
    if (writer->frame == recording->frames) {
        g_string_append(text, "]}");
        sound_clear(&writer->open);
    }
}

bool sounds_writer_next(SoundsWriter *writer, GString *text) {
    if (writer->open.recording)
        continue_recording(writer, text);
    else if (writer->begun < writer->sounds->len)
        begin_sound(writer, text);
    else
        return false;
    return true;
}

SoundsReader sounds_reader_new(const RecordingFolder *folder) {
    return (SoundsReader){.folder = folder,
                          .sounds = stored_sound_table_new(),
                          .files =
                              g_ptr_array_new_with_free_func((GDestroyNotify)recording_file_unref)};
}

void sounds_reader_clear(SoundsReader *reader) {
    g_clear_pointer(&reader->sounds, g_hash_table_unref);
    g_clear_pointer(&reader->files, g_ptr_array_unref);
}

typedef struct {
    SoundsReader *reader;
    JsonStream *stream;
    cJSON *fields;
    RecordingFile *file;
    int fd;
    bool whole; // the list has been read to its end
    bool lost;
} Item;

static bool read_piece(JsonStream *stream, void *context, Fault *fault) {
    Item *item = context;
    g_autoptr(cJSON) piece = json_stream_value(stream, fault);
    if (!piece)
        return false;
    item->lost |= cJSON_IsNull(piece);
    if (item->lost)
        return true;
    if (!cJSON_IsString(piece) || strlen(piece->valuestring) < 4)
        return fault_invalid(fault, "wav", "'wav' must be a list of pieces in base64");
    gsize size;
    const guchar *bytes = g_base64_decode_inplace(piece->valuestring, &size);
    ssize_t written = write(item->fd, bytes, size);
    return written == (ssize_t)size ||
           fault_set(fault, FAULT_STORAGE, "cannot store a recording: %s",
                     g_strerror(written < 0 ? errno : ENOSPC));
}

static bool read_pieces(void *context, int fd, Fault *fault) {
    Item *item = context;
    item->fd = fd;
    item->whole = json_stream_array(item->stream, read_piece, item, fault);
    return item->whole && !item->lost;
}

static bool read_member(JsonStream *stream, const char *name, void *context, Fault *fault) {
    Item *item = context;
    bool is_wav = g_str_equal(name, "wav");
    if (is_wav ? item->file != NULL : json_get(item->fields, name) != NULL)
        return fault_invalid(fault, name, "'%s' is given twice; give it once", name);
    if (is_wav) {
        item->file = recording_file_new(item->reader->folder, NULL, 0);
        g_ptr_array_add(item->reader->files, item->file);
        return recording_file_write(item->file, read_pieces, item, fault) ||
               (item->whole && item->lost);
    }
    cJSON *value = json_stream_value(stream, fault);
    return value && cJSON_AddItemToObject(item->fields, name, value) &&
           fields_check_names(item->fields, "name " SOUNDS_SOURCE_FIELDS SOUND_STYLE_FIELDS, fault);
}

bool sounds_reader_next(SoundsReader *reader, JsonStream *stream, Fault *fault) {
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    g_autofree char *name = NULL;
    Item item = {.reader = reader, .stream = stream, .fields = fields};
    if (!json_stream_object(stream, read_member, &item, fault) ||
        !fields_text(fields, "name", SIZE_MAX, &name, fault))
        return false;
    if (!name)
        return fault_invalid(fault, "name", "each sound needs its 'name'");
    if (!stored_sound_check_name(name, fault)) {
        fault->kind = FAULT_INVALID;
        return false;
    }
    if (g_hash_table_contains(reader->sounds, name))
        return fault_invalid(fault, "name", "the sound '%s' is there twice", name);
    StoredSound *stored = stored_sound_new(name, fields, item.file, fault);
    if (!stored)
        return fault_prefix(fault, "'%s': ", name);
    g_hash_table_insert(reader->sounds, stored->name, stored);
    sound_totals_add(&reader->totals, stored);
    return sound_totals_check(reader->totals, fault);
}
