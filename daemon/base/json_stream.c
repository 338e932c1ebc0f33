#include "base/json_stream.h"

#include "base/text.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { BLOCK_SIZE = 32768, END = -1 };

typedef enum { UTF8, UTF16_LITTLE, UTF16_BIG } Encoding;

struct JsonStream {
    JsonSource source;
    int64_t offset; // of the next block
    uint8_t block[BLOCK_SIZE];
    size_t size, used;
    int error; // of a read that failed
    Encoding encoding;
    int ahead; // the next byte or UTF-16 unit, or END
    int line;
};

static bool fill(JsonStream *stream) {
    const JsonSource *source = &stream->source;
    ssize_t size = (ssize_t)MIN(BLOCK_SIZE, source->size - stream->offset);
    if (size > 0 && source->fd < 0)
        memcpy(stream->block, (const char *)source->bytes + stream->offset, (size_t)size);
    else if (size > 0 &&
             (size = pread(source->fd, stream->block, (size_t)size, stream->offset)) < 0)
        stream->error = errno;
    stream->size = (size_t)MAX(size, 0);
    stream->used = 0;
    stream->offset += (int64_t)stream->size;
    return stream->size;
}

static int read_byte(JsonStream *stream) {
    return stream->used < stream->size || fill(stream) ? stream->block[stream->used++] : END;
}

// Gives what was ahead.
static int advance(JsonStream *stream) {
    int passed = stream->ahead, first = read_byte(stream);
    stream->line += passed == '\n';
    if (stream->encoding == UTF8) {
        stream->ahead = first;
        return passed;
    }
    int second = read_byte(stream);
    stream->ahead = first == END || second == END      ? END
                    : stream->encoding == UTF16_LITTLE ? second << 8 | first
                                                       : first << 8 | second;
    return passed;
}

JsonStream *json_stream_new(JsonSource source) {
    JsonStream *stream = g_new0(JsonStream, 1);
    stream->source = source;
    stream->line = 1;
    fill(stream);
    const uint8_t *start = stream->block;
    if (!memcmp(start, "\xef\xbb\xbf", 3))
        stream->used = 3;
    else if (!memcmp(start, "\xfe\xff", 2) || (!start[0] && start[1]))
        stream->encoding = UTF16_BIG;
    else if (!memcmp(start, "\xff\xfe", 2) || (stream->size > 1 && start[0] && !start[1]))
        stream->encoding = UTF16_LITTLE;
    advance(stream);
    if (stream->ahead == 0xfeff)
        advance(stream);
    return stream;
}

void json_stream_free(JsonStream *stream) {
    g_free(stream);
}

static bool is_blank(int unit) {
    return unit == ' ' || unit == '\n' || unit == '\r' || unit == '\t';
}

static int peek(JsonStream *stream) {
    while (is_blank(stream->ahead))
        advance(stream);
    return stream->ahead;
}

static bool accept(JsonStream *stream, int unit) {
    return peek(stream) == unit && advance(stream);
}

static bool refuse(const JsonStream *stream, const char *wanted, Fault *fault) {
    if (stream->error)
        return fault_set(fault, FAULT_STORAGE, "cannot read the document back: %s",
                         g_strerror(stream->error));
    if (stream->ahead == END)
        fault_invalid(fault, NULL, "the JSON ends too early, on line %d; was the file cut short?",
                      stream->line);
    else
        fault_invalid(fault, NULL, "bad JSON on line %d: expected %s", stream->line, wanted);
    fault->line = stream->line;
    return false;
}

static bool keep(const JsonStream *stream, GString *text, int unit, Fault *fault) {
    // JSON's own escapes are UTF-16, so there is nothing to convert.
    if (stream->encoding != UTF8 && unit > 0x7f)
        g_string_append_printf(text, "\\u%04x", unit);
    else
        g_string_append_c(text, (char)unit);
    return text->len <= JSON_STREAM_VALUE_MAX ||
           fault_set(fault, FAULT_TOO_LARGE,
                     "the value on line %d is larger than the limit of %d MiB", stream->line,
                     JSON_STREAM_VALUE_MAX >> 20);
}

static bool ends_scalar(int unit) {
    return unit == END || unit == ',' || unit == '}' || unit == ']' || is_blank(unit);
}

// Inside a string, moves past the plain bytes that are in the block. Most of a backup is these.
static void scan_plain(JsonStream *stream, GString *text) {
    if (stream->encoding != UTF8 || stream->ahead == END)
        return;
    const uint8_t *start = stream->block + stream->used - 1, *at = start;
    const uint8_t *last = stream->block + stream->size - 1;
    while (at < last && *at != '"' && *at != '\\' && *at != '\n')
        at++;
    if (text)
        g_string_append_len(text, (const char *)start, at - start);
    stream->used += (size_t)(at - start);
    stream->ahead = *at;
}

// Moves past one value, and copies it to `text` unless that is NULL.
static bool scan_value(JsonStream *stream, GString *text, Fault *fault) {
    if (ends_scalar(peek(stream)))
        return refuse(stream, "a value", fault);
    bool in_string = false, escaped = false;
    for (int64_t depth = 0;;) {
        if (in_string && !escaped)
            scan_plain(stream, text);
        if (stream->ahead == END)
            return refuse(stream, "more", fault);
        int unit = advance(stream);
        bool closes = false;
        if (in_string) {
            closes = unit == '"' && !escaped;
            in_string = !closes;
            escaped = unit == '\\' && !escaped;
        } else if (is_blank(unit)) {
            peek(stream);
        } else {
            in_string = unit == '"';
            closes = unit == '}' || unit == ']';
            depth += (unit == '{' || unit == '[') - closes;
        }
        if (text && !keep(stream, text, unit, fault))
            return false;
        if (!depth && !in_string && (closes || ends_scalar(stream->ahead)))
            return true;
    }
}

bool json_stream_skip(JsonStream *stream, Fault *fault) {
    return scan_value(stream, NULL, fault);
}

// Bytes that are not UTF-8 are Windows-1252, unless most of the accents among them are UTF-8 after
// all: that is a damaged file, whose text would be restored garbled.
static char *decode_legacy(const GString *text, Fault *fault) {
    int balance = 0;
    for (const char *at = text->str, *end = at + text->len; at < end;) {
        gunichar c = g_utf8_get_char_validated(at, end - at);
        bool is_valid = g_unichar_validate(c);
        balance += is_valid ? c > 0x7f : -1;
        at = is_valid ? g_utf8_next_char(at) : at + 1;
    }
    if (balance >= 0) {
        fault_invalid(fault, NULL, "it mixes UTF-8 with other bytes; save the file as UTF-8");
        return NULL;
    }
    g_autofree char *decoded = text_decode(text->str, text->len, fault);
    if (!decoded || !text_looks_garbled(decoded))
        return g_steal_pointer(&decoded);
    fault_invalid(fault, NULL,
                  "it seems to be neither UTF-8 nor Windows-1252; save the file as UTF-8");
    return NULL;
}

cJSON *json_stream_value(JsonStream *stream, Fault *fault) {
    peek(stream);
    int line = stream->line;
    g_autoptr(GString) text = g_string_new(NULL);
    if (!scan_value(stream, text, fault))
        return NULL;
    bool is_utf8 = g_utf8_validate(text->str, (gssize)text->len, NULL);
    g_autofree char *decoded = is_utf8 ? NULL : decode_legacy(text, fault);
    cJSON *value = is_utf8 || decoded ? json_parse(is_utf8 ? text->str : decoded, fault) : NULL;
    if (!value) {
        fault_prefix(fault, "the value that begins on line %d: ", line);
        fault->line = line;
        fault->position = 0;
    }
    return value;
}

bool json_stream_object(JsonStream *stream, MemberReader read, void *context, Fault *fault) {
    if (!accept(stream, '{'))
        return refuse(stream, "an object", fault);
    if (accept(stream, '}'))
        return true;
    do {
        if (peek(stream) != '"')
            return refuse(stream, "a name in double quotes", fault);
        g_autoptr(cJSON) name = json_stream_value(stream, fault);
        if (!name)
            return false;
        if (!accept(stream, ':'))
            return refuse(stream, "':'", fault);
        if (!read(stream, name->valuestring, context, fault))
            return false;
    } while (accept(stream, ','));
    return accept(stream, '}') || refuse(stream, "',' or '}'", fault);
}

bool json_stream_array(JsonStream *stream, ItemReader read, void *context, Fault *fault) {
    if (!accept(stream, '['))
        return refuse(stream, "a list", fault);
    if (accept(stream, ']'))
        return true;
    do {
        if (!read(stream, context, fault))
            return false;
    } while (accept(stream, ','));
    return accept(stream, ']') || refuse(stream, "',' or ']'", fault);
}

bool json_stream_end(JsonStream *stream, Fault *fault) {
    return (peek(stream) == END && !stream->error) || refuse(stream, "nothing more", fault);
}
