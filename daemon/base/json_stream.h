// Reads a JSON document too large for memory, from a descriptor or a buffer. The caller walks its
// outer objects and arrays, and takes what is inside them as values of bounded size.
// A byte-order mark, UTF-16 and Windows-1252 change nothing. A fault has its `line`.
#pragma once

#include "base/json.h"

enum { JSON_STREAM_VALUE_MAX = 4 << 20 }; // bytes, not counting indentation

typedef struct {
    int fd; // read with pread; or -1 for `bytes`
    const void *bytes;
    int64_t size;
} JsonSource;

typedef struct JsonStream JsonStream;

JsonStream *json_stream_new(JsonSource source);
void json_stream_free(JsonStream *stream);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(JsonStream, json_stream_free)

// Each of these must read or skip exactly one value.
typedef bool (*MemberReader)(JsonStream *stream, const char *name, void *context, Fault *fault);
typedef bool (*ItemReader)(JsonStream *stream, void *context, Fault *fault);

bool json_stream_object(JsonStream *stream, MemberReader read, void *context, Fault *fault);
bool json_stream_array(JsonStream *stream, ItemReader read, void *context, Fault *fault);
// The caller frees it.
cJSON *json_stream_value(JsonStream *stream, Fault *fault);
// Passes over a value of any size, without checking what is inside it.
bool json_stream_skip(JsonStream *stream, Fault *fault);
// Refuses anything more.
bool json_stream_end(JsonStream *stream, Fault *fault);
