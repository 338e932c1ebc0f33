#include "caller.h"

#include "base/text.h"

#include <string.h>

enum { TEXT_MAX_CHARS = 80 };

// Older exchanges send Latin-1.
static char *tidy(const char *bytes) {
    Fault ignored;
    g_autofree char *decoded =
        g_utf8_validate(bytes, -1, NULL) ? NULL : text_decode(bytes, strlen(bytes), &ignored);
    g_autofree char *valid = g_utf8_make_valid(decoded ?: bytes, -1);
    GString *text = g_string_new(NULL);
    const char *at = valid;
    for (int count = 0; *at && count < TEXT_MAX_CHARS; count++, at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        g_string_append_unichar(text, g_unichar_iscntrl(character) ? ' ' : character);
    }
    return g_strstrip(g_string_free(text, false));
}

// Adds the display name to `name`, and gives where the URI begins.
static const char *skip_name(const char *header, GString *name) {
    const char *at = header + strspn(header, " \t\r\n");
    if (*at != '"') {
        const char *bracket = strchr(at, '<');
        g_string_append_len(name, at, bracket ? bracket - at : 0);
        return bracket ? bracket + 1 : at;
    }
    for (at++; *at && *at != '"'; at++) {
        at += *at == '\\' && at[1];
        g_string_append_c(name, *at);
    }
    at += strcspn(at, "<");
    return at + (*at == '<');
}

// The user of a sip: URI, or the number of a tel: URI.
static char *read_user(const char *uri) {
    g_autofree char *whole = g_strndup(uri, strcspn(uri, ">"));
    char *user = strchr(whole, ':');
    if (!user || (!strchr(user, '@') && g_ascii_strncasecmp(whole, "tel:", 4)))
        return g_strdup("");
    user++;
    user[strcspn(user, "@;:")] = '\0';
    g_autofree char *unescaped = g_uri_unescape_string(user, NULL);
    return tidy(unescaped ?: user);
}

Caller *caller_read(const char *from, const char *to, const char *alert_info) {
    g_autoptr(GString) name = g_string_new(NULL);
    g_autoptr(GString) called_name = g_string_new(NULL);
    Caller *caller = g_new(Caller, 1);
    caller->number = read_user(skip_name(from, name));
    caller->name = tidy(name->str);
    caller->called = read_user(skip_name(to, called_name));
    caller->alert_info = tidy(alert_info);
    // Many exchanges repeat the number for want of a name.
    if (!g_ascii_strcasecmp(caller->name, caller->number))
        *caller->name = '\0';
    return caller;
}

void caller_free(Caller *caller) {
    g_free(caller->name);
    g_free(caller->number);
    g_free(caller->called);
    g_free(caller->alert_info);
    g_free(caller);
}

char *caller_label(const Caller *caller) {
    if (*caller->name && *caller->number)
        return g_strdup_printf("%s (%s)", caller->name, caller->number);
    return g_strdup(*caller->name ? caller->name : *caller->number ? caller->number : "anonymous");
}

char *caller_spoken(const Caller *caller) {
    if (*caller->name || !*caller->number)
        return g_strdup(*caller->name ? caller->name : "anonymous");
    GString *text = g_string_new(NULL);
    for (const char *at = caller->number; *at; at++) {
        g_string_append_c(text, *at);
        if (g_ascii_isdigit(*at) && at[1])
            g_string_append_c(text, ' ');
    }
    return g_string_free(text, false);
}
