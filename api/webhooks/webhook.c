#include "webhooks/webhook.h"

#include "base/field.h"

#include <string.h>

enum { KEY_SHOWN_MAX = 80, REASON_MAX = 80 }; // in characters

typedef struct {
    const Payload *payload;
    const Sender *sender;
    cJSON *fields;
    char *ring_if[PATTERN_PATHS_MAX + 1], *stop_if[PATTERN_PATHS_MAX + 1]; // borrowed from `fields`
} Webhook;

// NULL or "" takes the field away.
static void set_text(cJSON *fields, const char *name, const char *text) {
    cJSON_DeleteItemFromObjectCaseSensitive(fields, name);
    if (text && *text)
        json_add_text(fields, name, text);
}

static void add_notice(cJSON *fields, const char *notice) {
    const char *earlier = json_get_text(fields, "notice");
    g_autofree char *both = earlier ? g_strconcat(earlier, "; ", notice, NULL) : g_strdup(notice);
    set_text(fields, "notice", both);
}

// Its start, with each run of blanks and control characters as one space.
static char *one_line(const char *text, int max_chars) {
    GString *line = g_string_new(NULL);
    for (int count = 0; *text && count < max_chars; text = g_utf8_next_char(text)) {
        gunichar c = g_utf8_get_char(text);
        bool blank = g_unichar_iscntrl(c) || g_unichar_isspace(c);
        if (blank && (!line->len || line->str[line->len - 1] == ' '))
            continue;
        g_string_append_unichar(line, blank ? ' ' : c);
        count++;
    }
    return g_strchomp(g_string_free(line, false));
}

// Takes `text`, which may be NULL.
static void set_line(cJSON *fields, const char *name, char *text, int max_chars) {
    g_autofree char *line = one_line(text ?: "", max_chars);
    set_text(fields, name, line);
    g_free(text);
}

// Not by fields_list: a comma is part of a value.
static bool read_conditions(const cJSON *fields, const char *name, char **conditions,
                            Fault *fault) {
    const cJSON *field = json_get(fields, name);
    bool is_list = cJSON_IsArray(field);
    int count = is_list ? cJSON_GetArraySize(field) : field != NULL;
    if (count > PATTERN_PATHS_MAX)
        return fault_invalid(fault, name, "%s is given more than the limit of %d times", name,
                             PATTERN_PATHS_MAX);
    for (int i = 0; i < count; i++) {
        char *text = (is_list ? cJSON_GetArrayItem(field, i) : field)->valuestring;
        if (*text == ':' || !strchr(text, ':'))
            return fault_invalid(fault, name,
                                 "%s must be PATH:VALUE, such as alert.state:open, not '%.60s'",
                                 name, text);
        conditions[i] = text;
    }
    return true;
}

static int count_paths(const cJSON *fields, const char *name) {
    return pattern_count_paths(json_get_text(fields, name) ?: "");
}

static bool check_paths(const cJSON *fields, const char *name, Fault *fault) {
    return count_paths(fields, name) <= PATTERN_PATHS_MAX ||
           fault_invalid(fault, name, "%s has more than the limit of %d {PATH}s", name,
                         PATTERN_PATHS_MAX);
}

static bool state_is(const Webhook *hook, const char *value) {
    g_autofree char *condition = g_strconcat(hook->sender->state, ":", value, NULL);
    return sender_matches(hook->payload, condition);
}

static bool is_test(const Webhook *hook) {
    return sender_matches(hook->payload, hook->sender->test_if);
}

// ring_if narrows what a known sender rings on, unless it speaks of the sender's state itself.
static WebhookAction choose_action(const Webhook *hook) {
    const Sender *sender = hook->sender;
    if (sender_matches(hook->payload, sender->ignore_if))
        return WEBHOOK_IGNORE;
    Match ring = *hook->ring_if ? pattern_match(hook->payload, hook->ring_if) : MATCH_WILD;
    Match stop = *hook->stop_if ? pattern_match(hook->payload, hook->stop_if) : MATCH_NONE;
    if (stop && stop >= ring)
        return WEBHOOK_STOP;
    bool wanted =
        ring || (hook->payload->unread && pattern_may_match(hook->payload, hook->ring_if));
    bool is_news = !sender->state || is_test(hook) || state_is(hook, sender->rings_on);
    if (wanted && (is_news || pattern_names(hook->ring_if, sender->state)))
        return WEBHOOK_PLAY;
    return !is_news && state_is(hook, sender->stops_on) ? WEBHOOK_STOP : WEBHOOK_IGNORE;
}

// What tells this alert or call from the URL's others; NULL if the URL's key stands, or it needs
// none.
static char *identity_of(const Webhook *hook) {
    const char *key = json_get_text(hook->fields, "key");
    // With no payload, braces are part of a plain key, as around a GUID.
    if (key && !(pattern_count_paths(key) && (hook->payload->members || hook->payload->unread ||
                                              *hook->sender->signs || *hook->stop_if)))
        return NULL;
    if (key)
        return pattern_expand(hook->payload, key, NULL);
    // The message that stops it will not read as the one that rang.
    if (*hook->stop_if && hook->sender->identity_varies)
        return g_strdup("");
    char *identity = sender_expand(hook->payload, hook->sender->identity);
    return identity || !(*hook->stop_if || hook->sender->state) ? identity : g_strdup("");
}

// While the fields are still the URL's.
static void set_key(const Webhook *hook, const char *sound) {
    g_autofree char *identity = identity_of(hook);
    if (!identity)
        return;
    g_autofree char *url_fields = cJSON_PrintUnformatted(hook->fields);
    g_autofree char *scoped = g_strconcat(sound ?: "", url_fields, identity, NULL);
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, scoped, -1);
    g_autofree char *shown = one_line(identity, KEY_SHOWN_MAX);
    g_autofree char *key = g_strdup_printf("%s~%.20s", shown, digest);
    set_text(hook->fields, "key", key);
}

// {label} is the playback's label, unless the payload has one of its own.
static char *expand_say(const Webhook *hook) {
    const char *say = json_get_text(hook->fields, "say");
    g_auto(GStrv) parts = g_strsplit(say, "{label}", payload_find(hook->payload, "label") ? 1 : -1);
    for (char **part = parts; *part; part++) {
        g_autofree char *pattern = *part;
        *part = pattern_expand(hook->payload, pattern, NULL);
    }
    return g_strjoinv(json_get_text(hook->fields, "label") ?: "", parts);
}

static void prepare_play(const Webhook *hook, const char *sound) {
    cJSON *fields = hook->fields;
    if (count_paths(fields, "label"))
        set_line(fields, "label",
                 pattern_expand(hook->payload, json_get_text(fields, "label"), NULL),
                 WEBHOOK_LABEL_MAX);
    // A phone may have put its caller's name in the URL's own label, so that is cut too.
    const char *label = json_get_text(fields, "label");
    set_line(fields, "label",
             label && *label ? g_strdup(label) : sender_expand(hook->payload, hook->sender->label),
             WEBHOOK_LABEL_MAX);
    if (count_paths(fields, "say"))
        set_line(fields, "say", expand_say(hook), WEBHOOK_SAY_MAX);
    if (hook->sender->resumes && !json_get(fields, "resume"))
        cJSON_AddTrueToObject(fields, "resume");
    set_text(fields, "sound", sound);
    if (is_test(hook)) {
        set_text(fields, "ring_for", NULL);
        set_text(fields, "repeat", NULL);
        set_text(fields, "rings", sound ? NULL : "1");
    }
}

static void explain_silence(const Webhook *hook) {
    g_autofree char *notice =
        *hook->ring_if
            ? g_strdup("nothing was played: the payload does not match ring_if")
            : g_strdup_printf("nothing was played: this message from %s is no reason to ring",
                              hook->sender->name);
    add_notice(hook->fields, notice);
}

bool webhook_read(const Payload *payload, const Sender *sender, const char *sound, cJSON *fields,
                  WebhookAction *action, Fault *fault) {
    static const Sender UNKNOWN = {.name = "the sender", .signs = ""};
    Webhook hook = {payload, sender ?: &UNKNOWN, .fields = fields};
    if (!read_conditions(fields, "ring_if", hook.ring_if, fault) ||
        !read_conditions(fields, "stop_if", hook.stop_if, fault) ||
        !check_paths(fields, "key", fault) || !check_paths(fields, "label", fault) ||
        !check_paths(fields, "say", fault))
        return false;
    set_text(fields, "token", NULL);
    set_key(&hook, sound);

    *action = choose_action(&hook);
    if (*action == WEBHOOK_PLAY)
        prepare_play(&hook, sound);
    else if (*action == WEBHOOK_STOP)
        set_line(fields, "reason",
                 sender_expand(payload, hook.sender->stop_reason) ?: g_strdup("stop_if matched"),
                 REASON_MAX);
    else
        explain_silence(&hook);
    set_text(fields, "ring_if", NULL);
    set_text(fields, "stop_if", NULL);
    if (payload->unread) {
        g_autofree char *notice = g_strconcat("the body was not read: ", payload->unread, NULL);
        add_notice(fields, notice);
    }
    if (payload->near_miss)
        add_notice(fields, payload->near_miss);
    return true;
}

const char *webhook_doubt_stop(const Payload *payload, const Sender *sender, const cJSON *fields) {
    bool has_key = json_get(fields, "key");
    if (sender_matches(payload, "ring_if:*|stop_if:*") ||
        (has_key ? payload->members && count_paths(fields, "key")
                 : sender && (sender->state || payload->members)))
        return "nothing was stopped: a payload can stop only what its own URL started; send it to "
               "the URL that rings, which takes stop_if";
    if (!has_key && (payload->near_miss || payload_find(payload, "key")))
        return "nothing was stopped: a 'key' counts only in the query, and spelled so";
    return NULL;
}
