#include "fuzz.h"

#include "base/text.h"
#include "base/zone.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

// The sanitizers and the counting of coverage slow the code down some tens of times.
enum { CPU_LIMIT_S = 5 };

static Fault fault;

void fuzz_fail(const char *file, int line, const char *condition, const char *detail) {
    fprintf(stderr, "%s:%d: this does not hold: %s\n%s\n", file, line, condition, detail);
    abort();
}

Fault *fuzz_fault(void) {
    memset(&fault, 0xff, sizeof fault);
    return &fault;
}

static bool is_text(const char *text, size_t room) {
    return memchr(text, 0, room) && g_utf8_validate(text, -1, NULL);
}

bool fuzz_ok(bool result) {
    if (!result) {
        CHECK(is_text(fault.detail, sizeof fault.detail) && *fault.detail);
        CHECK(is_text(fault.field, sizeof fault.field));
        CHECK(fault.kind <= FAULT_STORAGE && fault.position >= 0 && fault.line >= 0);
    }
    return result;
}

char *fuzz_text(const uint8_t *data, size_t size) {
    g_autofree char *text = text_decode(data, size, fuzz_fault());
    if (!fuzz_ok(text))
        return NULL;
    CHECK(g_utf8_validate(text, -1, NULL) && !strchr(text, '\r'));
    return g_strdup(text);
}

Scene fuzz_scene(size_t size) {
    static const struct {
        const char *zone;
        int64_t now_s;
    } SCENES[] = {
        {"UTC", 1803882600},                 // an ordinary morning in 2027
        {"Europe/Berlin", 1806195599},       // a second before an hour is skipped
        {"America/New_York", 1825565400},    // in an hour that will come again
        {"Australia/Lord_Howe", 1822490000}, // before half an hour is skipped
        {"Pacific/Apia", 1325152800},        // before a whole day is skipped
        {"America/Los_Angeles", 5},          // a clock that was never set
        {"Europe/Dublin", 7258031000},       // as the years that can be scheduled run out
    };
    static GTimeZone *zones[G_N_ELEMENTS(SCENES)];
    size_t i = size % G_N_ELEMENTS(SCENES);
    if (!zones[i])
        CHECK_OK(zones[i] = zone_open(SCENES[i].zone, &fault), fault);
    return (Scene){zones[i], SCENES[i].now_s * NS_PER_S + 250 * NS_PER_MS};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    g_log_set_always_fatal(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
    clock_t started = clock();
    fuzz_one(data, size);
    CHECK(clock() - started < CPU_LIMIT_S * CLOCKS_PER_SEC);
    return 0;
}
