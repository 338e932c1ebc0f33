// The outer bytes of an audio file, as far as the decoder reads them itself.
#include "fuzz.h"

#include "container.h"

void fuzz_one(const uint8_t *data, size_t size) {
    Bytes file = container_skip_tags((Bytes){data, size});
    CHECK(file.data >= data && file.data + file.size == data + size);
    CHECK(container_skip_tags(file).size == file.size);
    CHECK(!container_is_cut(file) || file.data[0] == 'R' || file.data[0] == 'O');
    CHECK(!container_foreign_format(file) || file.size);
    size_t first_size = container_first_size((Bytes){data, size});
    CHECK(first_size <= size && (first_size || !size));
    g_autoptr(GArray) pieces = container_pieces(file);
    size_t total = 0;
    for (guint i = 0; i < pieces->len; i++) {
        Bytes piece = g_array_index(pieces, Bytes, i);
        g_free(g_memdup2(piece.data, piece.size)); // for the sanitizer to see
        total += piece.size;
    }
    CHECK(total <= file.size);
}
