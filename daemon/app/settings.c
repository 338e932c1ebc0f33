#include "app/settings.h"

#include "base/fields.h"
#include "base/text.h"
#include "calendar/time_of_day.h"
#include "calendar/when.h"

#include <string.h>

#define ROW_NAME "sound"

static bool read_span(const char *text, Settings *settings, Fault *fault) {
    g_autofree char *plain = text_plain(text);
    g_autofree char *from = g_strstrip(g_ascii_strdown(plain, -1));
    settings->quiet_from_s = settings->quiet_until_s = 0;
    if (!*from || text_has_word("off none", from))
        return true;
    static const char *const DIVIDERS[] = {"-", "..", " to ", " until "};
    for (size_t i = 0; i < G_N_ELEMENTS(DIVIDERS); i++) {
        char *divider = strstr(from, DIVIDERS[i]);
        if (!divider)
            continue;
        *divider = '\0';
        if (!when_parse_time_of_day(from, &settings->quiet_from_s, fault) ||
            !when_parse_time_of_day(divider + strlen(DIVIDERS[i]), &settings->quiet_until_s, fault))
            return fault_prefix(fault, "quiet takes two times, as in 22:00-07:00: ");
        return settings->quiet_from_s != settings->quiet_until_s ||
               fault_invalid(fault, NULL,
                             "quiet hours must end at another time than they begin; for none, "
                             "leave 'quiet' empty");
    }
    return fault_invalid(fault, NULL,
                         "quiet takes two times, as in 22:00-07:00, or nothing; not '%.60s'", text);
}

bool settings_read(const cJSON *fields, Settings *settings, Fault *fault) {
    Settings changed = *settings;
    g_autofree char *quiet = g_strdup("");
    if (!fields_integer(fields, "volume", 0, 100, &changed.volume, fault) ||
        !fields_text(fields, "quiet", 100, &quiet, fault))
        return false;
    if (json_get(fields, "quiet") && !read_span(quiet, &changed, fault))
        return fault_blame(fault, "quiet");
    *settings = changed;
    return true;
}

cJSON *settings_json(const Settings *settings) {
    g_autofree char *quiet = g_strconcat(time_of_day_format(settings->quiet_from_s).text, "-",
                                         time_of_day_format(settings->quiet_until_s).text, NULL);
    cJSON *json = cJSON_CreateObject();
    cJSON_AddNumberToObject(json, "volume", settings->volume);
    json_add_text(json, "quiet", settings->quiet_from_s == settings->quiet_until_s ? "" : quiet);
    return json;
}

void settings_apply(const Settings *settings, Player *player) {
    player_set_volume(player, settings->volume);
    player_set_quiet(player, settings->quiet_from_s, settings->quiet_until_s);
}

static bool read_row(void *context, const char *name G_GNUC_UNUSED, const char *body,
                     Fault *fault) {
    g_autoptr(cJSON) fields = json_parse(body, fault);
    return fields && settings_read(fields, context, fault);
}

bool settings_load(Store *store, Settings *settings, Fault *fault) {
    *settings = SETTINGS_DEFAULTS;
    return store_read(store, TABLE_SETTINGS, ROW_NAME, read_row, settings, fault);
}

void settings_put(Batch *batch, const Settings *settings) {
    g_autoptr(cJSON) json = settings_json(settings);
    batch_put(batch, TABLE_SETTINGS, ROW_NAME, cJSON_PrintUnformatted(json));
}
