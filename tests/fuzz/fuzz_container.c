// The outer bytes of an audio file, as far as the decoder reads them itself.
#include "fuzz.h"

#include "container.h"

void fuzz_one(const uint8_t *data, size_t size) {
    Bytes file = container_skip_tags((Bytes){data, size});
    CHECK(file.data >= data && file.data + file.size == data + size);
    CHECK(container_skip_tags(file).size == file.size);
    CHECK(!container_is_cut(file) || file.data[0] == 'R' || file.data[0] == 'O');
    CHECK(!container_foreign_name(file) || file.size);
}
