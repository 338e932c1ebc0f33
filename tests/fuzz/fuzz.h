// What every fuzz target shares. A target defines fuzz_one, and states with CHECK what must hold
// for any input. The sanitizers, GLib's own warnings and a limit on CPU time watch for the rest.
#pragma once

#include "base/json.h"
#include "base/units.h"

#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition, ""))
// For a call that fills `fault` and must succeed.
#define CHECK_OK(call, fault)                                                                      \
    ((call) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #call, (fault).detail))
#define CHECK_TEXT(a, b) g_assert_cmpstr(a, ==, b)

void fuzz_one(const uint8_t *data, size_t size);
G_NORETURN void fuzz_fail(const char *file, int line, const char *condition, const char *detail);

// For a call that may fail: `fuzz_ok(call(..., fuzz_fault()))` gives its result, having checked
// that a failure left a fault fit to show.
Fault *fuzz_fault(void);
bool fuzz_ok(bool result);

// The input as the daemon would decode it, with no room after it; or NULL. The caller frees it.
char *fuzz_text(const uint8_t *data, size_t size);

// A zone and a time at which clocks do something awkward. The input's size picks one.
typedef struct {
    GTimeZone *zone; // borrowed
    int64_t now_ns;
} Scene;

Scene fuzz_scene(size_t size);
