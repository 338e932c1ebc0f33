#include "sounds/sounds.h"
#include "base/text.h"
#include "resources/api.h"

#include <unistd.h>

enum { SNIFF_BYTES = 512 };

static Sounds *sounds_of(const Request *request) {
    return services_of(request)->sounds;
}

bool handle_list_sounds(Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_json(request, 200, sounds_list_json(sounds_of(request)));
}

bool handle_get_sound(Request *request, Fault *fault) {
    return reply_json(request, 200, sounds_json(sounds_of(request), request_name(request), fault));
}

bool handle_delete_sound(Request *request, Fault *fault) {
    return DEFER_TO(sounds_delete, sounds_of(request), request_name(request));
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

static bool put_fields(Request *request, Fault *fault) {
    cJSON *fields = request_fields(request);
    if (!source_title(fields)) {
        // What GET gives for a recording stands for that recording.
        if (g_strcmp0(json_get_text(fields, "kind"), "recording") != 0)
            return fault_invalid(
                fault, NULL,
                "%s; send an audio file with curl -T FILE, or one of " SOUND_SOURCE_LIST,
                request_upload_size(request) ? "there is nothing to store" : "the body is empty");
        const char *name = json_get_text(fields, "name");
        json_add_text(fields, "sound", name ? name : request_name(request));
    }
    return DEFER_TO(sounds_put, sounds_of(request), request_name(request), fields, -1);
}

bool handle_put_sound(Request *request, Fault *fault) {
    const char *type = request_header(request, "Content-Type");
    if (type && g_str_has_prefix(type, "multipart/"))
        return fault_invalid(fault, NULL,
                             "multipart forms are not read; send the file as the whole body, with "
                             "curl -T FILE");
    return stored_sound_check_name(request_name(request), fault) &&
           (has_audio(request) ? DEFER_TO(sounds_put, sounds_of(request), request_name(request),
                                          request_fields(request), request_upload_fd(request))
                               : request_read_body(request, put_fields, fault));
}
