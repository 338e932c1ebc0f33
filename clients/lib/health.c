#include "client/health.h"

#include "base/units.h"
#include "client/log.h"

#include <systemd/sd-daemon.h>

#define FIRST_PAUSE_NS (250 * NS_PER_MS)
#define LONGEST_PAUSE_NS (5 * NS_PER_S)
// For a daemon that is too old to take reports.
#define UPGRADE_PAUSE_NS (10 * NS_PER_MINUTE)

typedef struct {
    Health *health;
    Transfer *transfer; // NULL if it is not open
    bool acknowledged;
} Report;

struct Health {
    Client *client;
    const char *token_file;
    char *path, *error;
    bool known, owed, broken;
    // The old report stays until the new one counts, or the bridge would seem dead in between.
    Report reports[2], *newest;
    int64_t pause_ns, retry_ns, ping_gap_ns, ping_ns;
};

static bool on_bytes(void *context, const char *bytes G_GNUC_UNUSED, size_t size G_GNUC_UNUSED,
                     Fault *fault G_GNUC_UNUSED) {
    Report *report = context;
    report->acknowledged = true;
    report->health->pause_ns = 0;
    return true;
}

static void on_end(void *context, Reply *reply, const Fault *fault G_GNUC_UNUSED) {
    Report *report = context;
    Health *health = report->health;
    report->transfer = NULL;
    if (report != health->newest)
        return;
    health->owed = health->broken = true;
    health->pause_ns = reply->status == 404
                           ? UPGRADE_PAUSE_NS
                           : CLAMP(2 * health->pause_ns, FIRST_PAUSE_NS, LONGEST_PAUSE_NS);
}

static Report *other_report(Health *health) {
    return &health->reports[health->newest == health->reports];
}

static void send_report(Health *health) {
    if (health->newest->transfer)
        health->newest = other_report(health);
    g_autoptr(cJSON) body = cJSON_CreateObject();
    json_add_text(body, "error", health->error ?: "");
    Call call = {"PUT",           health->path,     .json = body,
                 .endless = true, .sink = on_bytes, .context = health->newest};
    *health->newest = (Report){health, .transfer = client_start(health->client, &call, on_end)};
    health->owed = false;
}

int64_t health_step(Health *health, int64_t now_ns) {
    if (now_ns >= health->ping_ns) {
        sd_notify(false, "WATCHDOG=1");
        health->ping_ns = now_ns + health->ping_gap_ns;
    }
    if (health->broken)
        health->retry_ns = now_ns + health->pause_ns;
    health->broken = false;
    if (health->newest->transfer && !health->newest->acknowledged)
        return health->ping_ns;
    if (health->newest->transfer)
        g_clear_pointer(&other_report(health)->transfer, client_cancel);
    if (health->owed && now_ns >= health->retry_ns)
        send_report(health);
    return MIN(health->ping_ns, health->owed ? health->retry_ns : NEVER);
}

void health_set(Health *health, const char *error) {
    g_autofree char *whole = error ? printable(error) : NULL;
    g_autofree char *line =
        whole ? g_utf8_substring(whole, 0, MIN(g_utf8_strlen(whole, -1), 1000)) : NULL;
    if (health->known && !g_strcmp0(line, health->error))
        return;
    sd_notifyf(false, "STATUS=%s%s", line ? "Not working: " : "Working", line ?: "");
    g_free(health->error);
    health->error = g_steal_pointer(&line);
    health->known = health->owed = true;
}

Health *health_new(Client *client, const char *token_file, const char *name) {
    uint64_t period_us = 0;
    bool watched = sd_watchdog_enabled(false, &period_us) > 0;
    Health *health = g_new(Health, 1);
    *health = (Health){client,
                       token_file,
                       client_path("/v1/bridges/{}", name),
                       .newest = health->reports,
                       .ping_gap_ns = (int64_t)period_us * NS_PER_US / 3,
                       .ping_ns = watched ? 0 : NEVER};
    return health;
}

// On a client of its own: polling the bridge's would run the callbacks of parts that are freed.
static void say_goodbye(const Health *health) {
    Fault ignored;
    g_auto(Reply) reply = {0};
    g_autoptr(Client) client = client_new(
        (ClientOptions){client_url(health->client), health->token_file, .timeout_ns = NS_PER_S},
        &ignored);
    if (client)
        client_call(client, &(Call){"DELETE", .path = health->path}, &reply, &ignored);
}

void health_free(Health *health, bool goodbye) {
    if (goodbye && health->known)
        say_goodbye(health);
    for (size_t i = 0; i < G_N_ELEMENTS(health->reports); i++)
        g_clear_pointer(&health->reports[i].transfer, client_cancel);
    g_free(health->path);
    g_free(health->error);
    g_free(health);
}
