// A stretch of a file that is in memory.
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

static inline bool bytes_have(Bytes bytes, size_t offset, const char *mark) {
    return bytes.size >= offset + strlen(mark) && !memcmp(bytes.data + offset, mark, strlen(mark));
}

// Stops at the end.
static inline Bytes bytes_skip(Bytes bytes, uint64_t count) {
    size_t skipped = (size_t)MIN(count, bytes.size);
    return (Bytes){bytes.data + skipped, bytes.size - skipped};
}

// Little-endian; 0 past the end.
static inline uint32_t bytes_u32(Bytes bytes, size_t offset) {
    uint32_t value = 0;
    if (bytes.size >= offset + sizeof value)
        memcpy(&value, bytes.data + offset, sizeof value);
    return GUINT32_FROM_LE(value);
}

static inline uint32_t bytes_u32_big(Bytes bytes, size_t offset) {
    return GUINT32_SWAP_LE_BE(bytes_u32(bytes, offset));
}
