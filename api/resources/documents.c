// What is built into the daemon: the web page's files, which hold no secret and so need no token,
// and the OpenAPI document.
#include "page_files.h" // made by api/CMakeLists.txt
#include "resources/api.h"

#include <string.h>

// Builds a file into the daemon, as the bytes from `name` up to `name##_END`.
// api/CMakeLists.txt must list the file, so that a change to it is rebuilt.
#define EMBED(name, path)                                                                          \
    __asm__(".pushsection .rodata\n" #name ":\n.incbin \"" path "\"\n" #name                       \
            "_END:\n.balign 4\n.popsection");                                                      \
    __attribute__((visibility("hidden"))) extern const char(name)[], name##_END[]

EMBED(OPENAPI, GENERATED "openapi.json");

#define TYPE_html "text/html; charset=utf-8"
#define TYPE_css "text/css; charset=utf-8"
#define TYPE_js "text/javascript; charset=utf-8"
#define TYPE_svg "image/svg+xml"
#define TYPE_png "image/png"
#define TYPE_webmanifest "application/manifest+json"

#define EMBED_FILE(symbol, name, extension) EMBED(symbol, PAGE name);
#define LIST_FILE(symbol, name, extension) {name, TYPE_##extension, symbol, symbol##_END},

PAGE_FILES(EMBED_FILE)

typedef struct {
    const char *name, *type, *start, *end;
} File;

static const File FILES[] = {PAGE_FILES(LIST_FILE)};

// blob: is for "listen here", which fetches a WAV with the token and then plays it.
static const char POLICY[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "manifest-src 'self'; media-src blob:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'";

// A browser asks each time whether its copy is current, so an upgrade never mixes two versions.
static bool reply_file(Request *request, const File *file) {
    size_t size = (uintptr_t)file->end - (uintptr_t)file->start;
    g_autofree char *digest =
        g_compute_checksum_for_data(G_CHECKSUM_SHA256, (const guchar *)file->start, size);
    g_autofree char *tag = g_strdup_printf("\"%.16s\"", digest);
    reply_header(request, "ETag", tag);
    reply_header(request, "Cache-Control", "no-cache");
    reply_header(request, "Content-Security-Policy", POLICY);
    reply_header(request, "X-Content-Type-Options", "nosniff");
    reply_header(request, "Referrer-Policy", "same-origin");
    const char *held = request_header(request, "If-None-Match");
    return reply_static(request, held && strstr(held, tag) ? 304 : 200, file->type, file->start,
                        size);
}

bool handle_get_page(Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_file(request, &(File){"", TYPE_html, page_index_html, page_index_html_END});
}

// The page itself is left out: its links are relative to "/".
bool handle_get_page_file(Request *request, Fault *fault) {
    for (size_t i = 0; i < G_N_ELEMENTS(FILES); i++)
        if (FILES[i].start != page_index_html && g_str_equal(FILES[i].name, request_name(request)))
            return reply_file(request, &FILES[i]);
    return fault_set(fault, FAULT_NOT_FOUND, "the web page has no file '%.60s'; it starts at /",
                     request_name(request));
}

bool handle_get_openapi(Request *request, Fault *fault G_GNUC_UNUSED) {
    return reply_static(request, 200, "application/json", OPENAPI, (size_t)(OPENAPI_END - OPENAPI));
}
