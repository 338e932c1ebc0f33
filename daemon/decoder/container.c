#include "container.h"

#include <string.h>

enum { ID3_HEADER = 10, RIFF_HEADER = 12, CHUNK_HEADER = 8, OGG_HEADER = 27 };

// A program that writes to a pipe cannot go back to fill in the size, and claims about 2 or 4 GB.
#define RIFF_SIZE_UNKNOWN UINT32_C(0x7f000000)

static bool has_at(Bytes file, size_t offset, const char *mark) {
    return file.size >= offset + strlen(mark) && !memcmp(file.data + offset, mark, strlen(mark));
}

static Bytes skip(Bytes file, uint64_t count) {
    size_t skipped = (size_t)MIN(count, file.size);
    return (Bytes){file.data + skipped, file.size - skipped};
}

Bytes container_skip_tags(Bytes file) {
    while (file.size >= ID3_HEADER && has_at(file, 0, "ID3")) {
        bool has_footer = file.data[5] & 0x10;
        uint32_t size = 0;
        for (int i = 6; i < ID3_HEADER; i++)
            size = size << 7 | (file.data[i] & 0x7f);
        file = skip(file, size + (has_footer ? 2 : 1) * ID3_HEADER);
        // Some taggers pad beyond the size that they state.
        while (file.size && !*file.data)
            file = skip(file, 1);
    }
    return file;
}

static bool riff_is_cut(Bytes file) {
    for (file = skip(file, RIFF_HEADER); file.size >= CHUNK_HEADER;) {
        uint32_t size;
        memcpy(&size, file.data + 4, sizeof size);
        size = GUINT32_FROM_LE(size);
        // Sloppy writers count their header in, so a header's worth may be missing.
        if (has_at(file, 0, "data"))
            return size < RIFF_SIZE_UNKNOWN && size > file.size - CHUNK_HEADER + 44;
        file = skip(file, (uint64_t)CHUNK_HEADER + size + size % 2);
    }
    return false;
}

static bool ogg_is_cut(Bytes file) {
    while (has_at(file, 0, "OggS")) {
        if (file.size < OGG_HEADER)
            return true;
        size_t segments = file.data[OGG_HEADER - 1];
        size_t size = OGG_HEADER + segments;
        for (size_t i = 0; i < segments && size <= file.size; i++)
            size += file.data[OGG_HEADER + i];
        if (size > file.size)
            return true;
        file = skip(file, size);
    }
    return false;
}

bool container_is_cut(Bytes file) {
    return has_at(file, 0, "RIFF") && has_at(file, 8, "WAVE") ? riff_is_cut(file)
                                                              : ogg_is_cut(file);
}

const char *container_foreign_name(Bytes file) {
    static const struct {
        size_t offset;
        const char *mark, *name;
    } FORMATS[] = {
        {4, "ftyp", "an M4A or MP4 file"},
        {0, "\xff\xf1", "an AAC file"},
        {0, "\xff\xf9", "an AAC file"},
        {0, "\x1a\x45\xdf\xa3", "a WebM or Matroska file"},
        {0, "\x30\x26\xb2\x75", "a WMA file"},
        {0, "#!AMR", "an AMR file"},
        {0, "MThd", "a MIDI file"},
        {8, "AVI ", "an AVI file"},
        {28, "Speex", "a Speex file"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(FORMATS); i++)
        if (has_at(file, FORMATS[i].offset, FORMATS[i].mark))
            return FORMATS[i].name;
    return NULL;
}
