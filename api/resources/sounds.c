// The routes for sounds by name.
#include "base/text.h"
#include "resources/change.h"
#include "resources/routes.h"
#include "score/builtin.h"
#include "sounds/decoding.h"

#include <unistd.h>

// Given by GET, and ignored when they come back.
#define REPORTED_FIELDS "name kind duration_ms error "

enum { UPLOAD_MIB = 32, SNIFF_BYTES = 512 };

typedef struct {
    char *name;
    cJSON *fields;
    RecordingFile *file;   // what was uploaded, or NULL
    StoredSound *original; // what is copied, or NULL
    SoundTotals totals;
    StoredSound *stored;
    bool created;
} SoundEdit;

typedef struct {
    Request *request;
    Decoding *decoding;
} Upload;

static Sounds *sounds_of(const Request *request) {
    return request_services(request)->sounds;
}

static void add_summary(cJSON *json, const char *kind, int64_t duration_ns) {
    json_add_text(json, "kind", kind);
    cJSON_AddNumberToObject(json, "duration_ms",
                            (double)rescale_nearest(duration_ns, NS_PER_US, 1) / 1000);
}

static void add_stored_summary(cJSON *json, const StoredSound *stored) {
    add_summary(json, stored->file ? "recording" : "tune", stored->duration_ns);
}

static cJSON *builtin_json(const char *name) {
    g_auto(Sound) sound = SOUND_DEFAULTS;
    sound.score = builtin_score(name, SOUNDS_NOON);
    cJSON *json = cJSON_CreateObject();
    json_add_text(json, "name", name);
    add_summary(json, "builtin", sound_duration_ns(&sound));
    json_add_text(json, "description", builtin_description(name));
    return json;
}

// Raw JSON, fit only for printing.
static cJSON *stored_json(const StoredSound *stored) {
    g_autoptr(cJSON) summary = cJSON_CreateObject();
    add_stored_summary(summary, stored);
    g_auto(Sound) sound = {0};
    Fault fault;
    if (stored->file && !recording_file_open(stored->file, &sound, &fault))
        json_add_text(summary, "error", fault.detail);
    g_autofree char *rest = cJSON_PrintUnformatted(summary);
    g_autoptr(GString) text = g_string_new("{");
    stored_sound_append_members(stored, text);
    g_string_append_printf(text, ",%s", rest + 1);
    return cJSON_CreateRaw(text->str);
}

static bool get_sounds(Request *request, Fault *fault G_GNUC_UNUSED) {
    cJSON *json = cJSON_CreateObject();
    cJSON *list = cJSON_AddArrayToObject(json, "sounds");
    for (const char *const *name = BUILTIN_NAMES; *name; name++)
        cJSON_AddItemToArray(list, builtin_json(*name));
    g_autoptr(GPtrArray) sounds = sounds_stored(sounds_of(request));
    for (guint i = 0; i < sounds->len; i++) {
        const StoredSound *stored = sounds->pdata[i];
        cJSON *item = json_append_object(list);
        json_add_text(item, "name", stored->name);
        add_stored_summary(item, stored);
    }
    return reply_json(request, 200, json);
}

static bool get_sound(Request *request, Fault *fault) {
    const char *name = request_name(request);
    const StoredSound *stored = sounds_find(sounds_of(request), name);
    if (!stored && !builtin_description(name))
        return sounds_refuse_name(sounds_of(request), name, fault);
    return reply_json(request, 200, stored ? stored_json(stored) : builtin_json(name));
}

static void clear_edit(void *state) {
    SoundEdit *edit = state;
    g_free(edit->name);
    cJSON_Delete(edit->fields);
    g_clear_pointer(&edit->file, recording_file_unref);
    g_clear_pointer(&edit->original, stored_sound_unref);
    g_clear_pointer(&edit->stored, stored_sound_unref);
}

static void announce(Services *services, const char *type, const char *name) {
    cJSON *details = cJSON_CreateObject();
    json_add_text(details, "sound", name);
    events_emit(services->events, type, details);
}

static bool plan_put(void *state, Request *request, Batch *batch G_GNUC_UNUSED, Fault *fault) {
    SoundEdit *edit = state;
    const Sounds *sounds = sounds_of(request);
    const StoredSound *original = NULL;
    if (!sounds_resolve(sounds, request_fields(request), &original, fault) ||
        (original && !request_reserve(request, (int64_t)original->text_size, fault)))
        return false;
    edit->fields = request_take_fields(request);
    edit->original = original ? stored_sound_ref(original) : NULL;
    edit->totals = sounds_totals_without(sounds, edit->name);
    edit->created = !sounds_find(sounds, edit->name);
    return true;
}

// A long tune is slow to read, so this is left to the writer's thread.
static bool make_sound(void *state, Store *store G_GNUC_UNUSED, Batch *batch, Fault *fault) {
    SoundEdit *edit = state;
    edit->stored = edit->original
                       ? stored_sound_copy(edit->original, edit->name, edit->fields, fault)
                       : stored_sound_new(edit->name, edit->fields, edit->file, fault);
    g_clear_pointer(&edit->fields, cJSON_Delete);
    if (!edit->stored)
        return false;
    sound_totals_add(&edit->totals, edit->stored);
    batch_put(batch, TABLE_SOUNDS, edit->name, stored_sound_row(edit->stored));
    return sound_totals_check(edit->totals, fault);
}

static void apply_put(void *state, Services *services) {
    const SoundEdit *edit = state;
    sounds_put(services->sounds, edit->stored);
    alarms_sounds_changed(services->alarms);
    announce(services, "sound.updated", edit->name);
}

static bool reply_put(void *state, Request *request, Fault *fault G_GNUC_UNUSED) {
    const SoundEdit *edit = state;
    g_autofree char *location = g_strconcat("/v1/sounds/", edit->name, NULL);
    if (edit->created)
        reply_header(request, "Location", location);
    return reply_json(request, edit->created ? 201 : 200, stored_json(edit->stored));
}

// `file` may be NULL.
static bool begin_put(Request *request, RecordingFile *file, Fault *fault) {
    static const Change PUT = {plan_put, reply_put, make_sound, apply_put, clear_edit};
    SoundEdit *edit = g_new(SoundEdit, 1);
    *edit = (SoundEdit){.name = g_strdup(request_name(request)),
                        .file = file ? recording_file_ref(file) : NULL};
    return change_begin(request, &PUT, edit, fault);
}

static bool is_text(const char *bytes, size_t size) {
    Fault fault;
    g_autofree char *text = text_decode(bytes, size, &fault);
    for (const char *c = text; c && *c; c++)
        if (g_ascii_iscntrl(*c) && !g_ascii_isspace(*c))
            return false;
    return text;
}

// Clients label a body in all sorts of ways, so its first bytes decide.
static bool has_audio(const Request *request) {
    char head[SNIFF_BYTES];
    ssize_t size = pread(request_upload_fd(request), head, sizeof head, 0);
    // The second try is for a character that the first one cut in two.
    return size > 0 && !is_text(head, (size_t)size) &&
           !(size == sizeof head && is_text(head, sizeof head - 2));
}

static void on_abandoned(void *context) {
    decoding_cancel(((Upload *)context)->decoding);
    g_free(context);
}

static void on_decoded(void *context, RecordingFile *file, const Fault *failure) {
    Request *request = ((Upload *)context)->request;
    g_free(context);
    Fault fault;
    if (!file || !begin_put(request, file, &fault))
        reply_fault(request, file ? &fault : failure, NULL);
}

static bool put_audio(Request *request, Fault *fault) {
    if (!stored_sound_check_recording_fields(request_fields(request), fault))
        return false;
    Upload *upload = g_new(Upload, 1);
    *upload =
        (Upload){request, decoding_start(sounds_folder(sounds_of(request)),
                                         request_upload_fd(request), on_decoded, upload, fault)};
    if (upload->decoding && request_hold(request, on_abandoned, upload, fault))
        return true;
    g_clear_pointer(&upload->decoding, decoding_cancel);
    g_free(upload);
    return false;
}

static bool put_fields(Request *request, Fault *fault) {
    cJSON *fields = request_fields(request);
    if (!fields_has(fields, "sound") && !fields_has(fields, "notes") &&
        !fields_has(fields, "tune")) {
        // What GET gives for a recording stands for that recording.
        if (g_strcmp0(json_get_text(fields, "kind"), "recording") != 0)
            return fault_invalid(fault, NULL,
                                 "%s; send an audio file with curl -T FILE, or one of tune, notes "
                                 "or sound",
                                 request_upload_size(request) ? "there is nothing to store"
                                                              : "the body is empty");
        const char *name = json_get_text(fields, "name");
        json_add_text(fields, "sound", name ? name : request_name(request));
    }
    return begin_put(request, NULL, fault);
}

static bool put_sound(Request *request, Fault *fault) {
    const char *type = request_header(request, "Content-Type");
    if (type && g_str_has_prefix(type, "multipart/"))
        return fault_invalid(fault, NULL,
                             "multipart forms are not read; send the file as the whole body, with "
                             "curl -T FILE");
    return stored_sound_check_name(request_name(request), fault) &&
           (has_audio(request) ? put_audio(request, fault)
                               : request_read_body(request, put_fields, fault));
}

static bool plan_deletion(void *state, Request *request, Batch *batch, Fault *fault) {
    const char *name = request_name(request);
    if (!sounds_find(sounds_of(request), name))
        return builtin_description(name) ? stored_sound_check_name(name, fault)
                                         : sounds_refuse_name(sounds_of(request), name, fault);
    const char *user = alarms_user_of_sound(request_services(request)->alarms, name);
    if (user)
        return fault_set(fault, FAULT_CONFLICT,
                         "alarm '%s' uses the sound '%s'; change or delete that alarm first", user,
                         name);
    ((SoundEdit *)state)->name = g_strdup(name);
    batch_delete(batch, TABLE_SOUNDS, name);
    return true;
}

static void apply_deletion(void *state, Services *services) {
    const char *name = ((SoundEdit *)state)->name;
    sounds_remove(services->sounds, name);
    announce(services, "sound.deleted", name);
}

static bool delete_sound(Request *request, Fault *fault) {
    static const Change DELETION = {plan_deletion, change_reply_empty, .apply = apply_deletion,
                                    .clear = clear_edit};
    return change_begin(request, &DELETION, g_new0(SoundEdit, 1), fault);
}

const Route sound_routes[] = {
    {"GET", "/v1/sounds", .handle = get_sounds},
    {"GET", "/v1/sounds/{name}", .handle = get_sound},
    {"PUT", "/v1/sounds/{name}", put_sound,
     .fields = SOUNDS_SOURCE_FIELDS SOUND_STYLE_FIELDS REPORTED_FIELDS, .main_text = "tune",
     .upload_mib = UPLOAD_MIB},
    {"DELETE", "/v1/sounds/{name}", .handle = delete_sound},
    {0},
};
