// A list of dates, or an .ics file.
#include "checks.h"

void fuzz_one(const uint8_t *data, size_t size) {
    g_autofree char *text = fuzz_text(data, size);
    if (!text)
        return;
    g_auto(GStrv) notes = NULL;
    g_autoptr(Calendar) calendar = calendar_parse(text, &notes, fuzz_fault());
    if (!fuzz_ok(calendar))
        return;
    for (char **note = notes; note && *note; note++)
        CHECK(g_utf8_validate(*note, -1, NULL));
    check_calendar(calendar);
}
