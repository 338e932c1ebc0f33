// chime-sip registers as one more extension, and has the daemon ring while a call does.
#include "base/units.h"
#include "client/log.h"
#include "sip/line.h"
#include "sip/ringer.h"

#include <stdlib.h>
#include <unistd.h>

static void take_news(const Config *config, Bridge *bridge, Ringer *ringer, const News *news,
                      char **trouble) {
    switch (news->kind) {
    case NEWS_REGISTERED:
        log_line("registered as %s@%s at %s", config->user, config->domain, news->text);
        g_clear_pointer(trouble, g_free);
        health_set(bridge->health, NULL);
        break;
    case NEWS_UNREGISTERED:
        log_if_new(trouble, news->text);
        health_set(bridge->health, news->text);
        break;
    case NEWS_CALL:
        ringer_start(ringer, news->call, news->caller);
        break;
    case NEWS_CALL_ENDED:
        ringer_stop(ringer, news->call, news->text);
        break;
    }
}

static int ring(const Config *config, Bridge *bridge, Newsfeed *feed) {
    Ringer *ringer = ringer_new(config, bridge);
    g_autofree char *trouble = NULL;
    struct pollfd fds[2] = {[1] = {feed->fd, .events = POLLIN}};
    while (bridge_wait(bridge, fds, 2, ringer_step(ringer)))
        for (News *news; (news = newsfeed_take(feed)); news_free(news)) {
            take_news(config, bridge, ringer, news, &trouble);
            // At once, so that even the briefest call is in the history.
            ringer_step(ringer);
        }
    ringer_free(ringer);
    return EXIT_SUCCESS;
}

static bool can_get(Client *daemon, const char *path) {
    g_auto(Reply) reply = {0};
    Fault fault;
    bool got = client_call(daemon, &(Call){.path = path}, &reply, &fault);
    if (!got)
        log_line("%s", fault.detail);
    return got;
}

static bool has_sound(Client *daemon, const cJSON *settings) {
    const char *sound = json_get_text(settings, "sound");
    g_autofree char *path = sound ? client_path("/v1/sounds/{}", sound) : NULL;
    return !path || can_get(daemon, path);
}

static bool check_daemon(const Config *config, Client *daemon) {
    if (!can_get(daemon, "/v1/status"))
        return false;
    printf("chimed answers at %s\n", client_url(daemon));
    bool good = has_sound(daemon, config->settings);
    for (const cJSON *rule = config->rules->child; rule; rule = rule->next)
        good &= has_sound(daemon, json_get(rule, "then"));
    return good;
}

static int check(const Config *config, Bridge *bridge, Newsfeed *feed) {
    struct pollfd fds[2] = {[1] = {feed->fd, .events = POLLIN}};
    g_autoptr(News) news = NULL;
    while (!(news = newsfeed_take(feed)))
        if (!bridge_wait(bridge, fds, 2, NEVER))
            return EXIT_FAILURE;
    bool registered = news->kind == NEWS_REGISTERED;
    if (registered)
        printf("registered as %s@%s at %s\n", config->user, config->domain, news->text);
    else
        log_line("%s", news->text);
    return check_daemon(config, bridge->daemon) && registered ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int serve(const void *context, Bridge *bridge) {
    const Config *config = context;
    Newsfeed *feed = newsfeed_new();
    Line *line = line_open(config, feed);
    int code = (config->check ? check : ring)(config, bridge, feed);
    if (!line_close(line)) {
        health_free(bridge->health, true);
        fflush(stdout);
        _exit(code);
    }
    newsfeed_free(feed);
    return code;
}

int main(int argc G_GNUC_UNUSED, char **argv) {
    static const BridgeProgram PROGRAM = {
        .name = "sip",
        .usage = "--account sip:USER@DOMAIN --password-file FILE [OPTION]...\n"
                 "Registers as an extension of a PBX or a VoIP line, and rings while a call does.",
        .example =
            "To try it:  chime-sip --account sip:ringer@fritz.box --password-file FILE --check",
        .options = CONFIG_OPTIONS,
        .complete = config_complete,
        .serve = serve,
    };
    g_auto(Config) config = {0};
    return bridge_main(&PROGRAM, &config, argv);
}
