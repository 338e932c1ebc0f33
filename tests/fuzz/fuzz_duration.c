#include "fuzz.h"

#include "base/duration.h"

void fuzz_one(const uint8_t *data, size_t size) {
    g_autofree char *text = fuzz_text(data, size);
    int64_t duration_ns, again_ns;
    if (!text || !fuzz_ok(duration_parse(text, &duration_ns, fuzz_fault())))
        return;
    Fault fault;
    CHECK_OK(duration_parse(duration_format(duration_ns).text, &again_ns, &fault), fault);
    CHECK(again_ns == duration_ns && duration_ns >= 0);
}
