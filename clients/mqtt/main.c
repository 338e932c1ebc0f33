// chime-mqtt joins one daemon to a broker. One loop waits on both and blocks on neither.
#include "client/follower.h"
#include "mqtt/alarms.h"
#include "mqtt/commands.h"
#include "mqtt/home_assistant.h"
#include "mqtt/note.h"
#include "mqtt/presence.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum { EXIT_USAGE = 2 };

typedef struct {
    Room room;
    Commands *commands;
    Alarms *alarms;
    Presence *presence;
} Bridge;

static void on_connected(void *context) {
    Bridge *bridge = context;
    const Room *room = &bridge->room;
    for (int rank = 0; rank < room_rank_count(room); rank++) {
        g_autofree char *filter = room_topic(room, rank, "+");
        broker_subscribe(room->broker, filter, false);
    }
    home_assistant_subscribe(room);
    alarms_subscribe(bridge->alarms);
    presence_hold(bridge->presence);
}

static void on_listed(void *context, bool refused) {
    Bridge *bridge = context;
    if (alarms_listed(bridge->alarms, refused))
        presence_release(bridge->presence);
}

static void on_message(void *context, const Message *message) {
    Bridge *bridge = context;
    int rank = 0;
    const char *leaf = room_leaf(&bridge->room, message->topic, &rank);
    if (home_assistant_is_birth(&bridge->room, message))
        presence_announce(bridge->presence);
    else if (leaf && !alarms_take(bridge->alarms, rank, leaf, message))
        commands_take(bridge->commands, rank, leaf, message);
}

static void on_link(void *context, const Reply *reply G_GNUC_UNUSED, const Fault *fault) {
    Bridge *bridge = context;
    presence_link(bridge->presence, fault);
    if (fault) {
        commands_fail_waits(bridge->commands, fault);
    } else {
        commands_review_waits(bridge->commands);
        alarms_link(bridge->alarms);
    }
}

static void on_event(void *context, const char *type, const cJSON *event) {
    Bridge *bridge = context;
    g_autofree char *leaf = g_strconcat("events/", type, NULL);
    if (!g_str_equal(type, "reset"))
        room_publish(&bridge->room, leaf, event, false);
    presence_event(bridge->presence, type);
    alarms_event(bridge->alarms, type);
    commands_review_waits(bridge->commands);
}

static void run(Bridge *bridge, int signal_fd) {
    g_autoptr(Follower) follower =
        follower_new(bridge->room.daemon,
                     (FollowerOptions){.event = on_event, .link = on_link, .context = bridge});
    struct pollfd fds[2] = {{.fd = signal_fd, .events = POLLIN}};
    while (!fds[0].revents) {
        int64_t alarms_ns = alarms_step(bridge->alarms);
        int64_t presence_ns = presence_step(bridge->presence);
        int64_t broker_ns = broker_prepare(bridge->room.broker, &fds[1]);
        int64_t wait_ns = MIN(MIN(alarms_ns, presence_ns), broker_ns) - broker_now_ns();
        follower_poll(follower, fds, G_N_ELEMENTS(fds),
                      wait_ns > 0 ? (int)rescale_up(wait_ns, NS_PER_MS, 1) : 0);
        broker_step(bridge->room.broker, &fds[1]);
    }
}

static int open_signals(void) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    return signalfd(-1, &signals, SFD_CLOEXEC);
}

// Takes `daemon`.
static void serve(const Config *config, Client *daemon, int signal_fd) {
    Bridge bridge = {.room = {.config = config, .daemon = daemon}};
    g_autofree char *will_topic = room_topic(&bridge.room, OWN_RANK, "availability");
    bridge.room.broker =
        broker_new(config, will_topic, (BrokerHooks){on_connected, on_message, on_listed, &bridge});
    bridge.commands = commands_new(&bridge.room);
    bridge.alarms = alarms_new(&bridge.room);
    bridge.presence = presence_new(&bridge.room);
    run(&bridge, signal_fd);
    client_free(daemon);
    presence_free(bridge.presence);
    alarms_free(bridge.alarms);
    commands_free(bridge.commands);
    // OpenSSL's exit handler would free what that thread is using.
    if (!broker_free(bridge.room.broker))
        _exit(EXIT_SUCCESS);
}

static int refuse(const Fault *fault) {
    note("%s", fault->detail);
    return EXIT_USAGE;
}

int main(int argc G_GNUC_UNUSED, char **argv) {
    g_auto(Config) config;
    Fault fault;
    if (!config_load(&config, argv, &fault))
        return refuse(&fault);
    if (config.help || config.version) {
        config.help ? config_print_help() : (void)puts("chime-mqtt " CHIMED_VERSION);
        return EXIT_SUCCESS;
    }
    g_autoptr(Client) daemon =
        client_new((ClientOptions){.url = config.url, .token_file = config.token_file}, &fault);
    if (!daemon)
        return refuse(&fault);
    if (config.check) {
        puts("the configuration is valid");
        return EXIT_SUCCESS;
    }
    int signal_fd = open_signals();
    if (signal_fd < 0) {
        note("cannot wait for signals: %s", g_strerror(errno));
        return EXIT_FAILURE;
    }
    serve(&config, g_steal_pointer(&daemon), signal_fd);
    close(signal_fd);
    return EXIT_SUCCESS;
}
