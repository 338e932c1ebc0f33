// The backup's list of sounds. Each has its name and fields, and a recording also has "wav": its
// file as a list of pieces in base64. The list ends in null if the file was lost or broke off, so
// that the backup can still be restored, with that recording as lost as it was.
#include "base/wav.h"
#include "host/log.h"
#include "score/builtin.h"
#include "sounds/sounds.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { PIECE_FRAMES = 12000 };

typedef struct {
    GPtrArray *sounds;
    guint begun; // how many of them
    Sound open;  // the recording that is being written out, if any
    int64_t frame;
} SoundsWriter;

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
    g_string_append(text, writer->begun++ ? ",\n{" : "[\n{");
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

static bool write_more(void *context, GString *text) {
    SoundsWriter *writer = context;
    bool more = writer->open.recording || writer->begun < writer->sounds->len;
    if (more)
        (writer->open.recording ? continue_recording : begin_sound)(writer, text);
    else
        g_string_append(text, writer->begun ? "]" : "[]");
    return more;
}

static void free_writer(void *context) {
    g_autofree SoundsWriter *writer = context;
    sound_clear(&writer->open);
    g_ptr_array_unref(writer->sounds);
}

static TextStream write_sounds(Services *services) {
    SoundsWriter *writer = g_new(SoundsWriter, 1);
    *writer = (SoundsWriter){.sounds = sounds_stored(services->sounds)};
    return (TextStream){write_more, free_writer, writer};
}

typedef struct {
    Sounds *live;
    GHashTable *sounds;
    GPtrArray *files; // held here so that no last reference goes on the reading thread
    SoundTotals totals;
} Draft;

static void *draft_new(const Restoring *restoring) {
    Draft draft = {restoring->services->sounds, stored_sound_table_new(),
                   .files = g_ptr_array_new_with_free_func((GDestroyNotify)recording_file_unref)};
    return g_memdup2(&draft, sizeof draft);
}

static void draft_free(void *context) {
    g_autofree Draft *draft = context;
    g_hash_table_unref(draft->sounds);
    g_ptr_array_unref(draft->files);
}

typedef struct {
    Draft *draft;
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
        item->file = recording_file_new(&item->draft->live->folder, NULL, 0);
        g_ptr_array_add(item->draft->files, item->file);
        return recording_file_write(item->file, read_pieces, item, fault) ||
               (item->whole && item->lost);
    }
    cJSON *value = json_stream_value(stream, fault);
    return value && cJSON_AddItemToObject(item->fields, name, value) &&
           fields_check_names(item->fields, "name " SOURCE_FIELDS STYLE_FIELDS, fault);
}

static bool read_sound(JsonStream *stream, void *context, Fault *fault) {
    Draft *draft = context;
    g_autoptr(cJSON) fields = cJSON_CreateObject();
    Item item = {.draft = draft, .stream = stream, .fields = fields};
    g_autofree char *name = json_stream_object(stream, read_member, &item, fault)
                                ? backup_read_name(fields, "name", "sound", draft->sounds, fault)
                                : NULL;
    if (!name)
        return false;
    if (!stored_sound_check_name(name, fault)) {
        fault->kind = FAULT_INVALID;
        return false;
    }
    StoredSound *stored = stored_sound_new(name, fields, item.file, fault);
    if (!stored)
        return fault_prefix(fault, "'%s': ", name);
    g_hash_table_insert(draft->sounds, stored->name, stored);
    sound_totals_add(&draft->totals, stored);
    return sound_totals_check(draft->totals, fault);
}

static bool plan(void *draft, Batch *batch, Fault *fault G_GNUC_UNUSED) {
    batch_delete_all(batch, TABLE_SOUNDS);
    GHashTableIter each;
    g_hash_table_iter_init(&each, ((Draft *)draft)->sounds);
    for (StoredSound *stored; g_hash_table_iter_next(&each, NULL, (void **)&stored);)
        batch_put(batch, TABLE_SOUNDS, stored->name, stored_sound_row(stored));
    return true;
}

// The alarms, which are restored later, see to their own cues.
static guint apply(void *context) {
    Draft *draft = context;
    g_hash_table_unref(draft->live->stored);
    draft->live->stored = g_hash_table_ref(draft->sounds);
    return g_hash_table_size(draft->sounds);
}

const BackupSection sounds_backup_section = {"sounds",   1,    true,  write_sounds, draft_new,
                                             read_sound, plan, apply, draft_free};

bool sounds_restores(const Restoring *restoring, const char *name) {
    const Draft *draft = g_hash_table_lookup(restoring->drafts, &sounds_backup_section);
    return builtin_description(name) || g_hash_table_contains(draft->sounds, name);
}
