// The link to the broker, which mends itself and never blocks. Each connection is a clean session,
// so nothing is queued for a room that is away. It speaks MQTT 5, or 3.1.1 if the broker asks.
//
// MQTT tells neither how old a message is nor when the retained ones have all come. Probes tell
// both: the broker answers in order, so what follows a probe's answer was sent after that probe,
// and a listing is over when a whole probe passes with no retained message.
#pragma once

#include "base/units.h"
#include "mqtt/config.h"

// How long the daemon, and then the broker, may hold up the exit.
#define FAREWELL_NS NS_PER_S

typedef struct Broker Broker;

// Borrowed for the length of the hook.
typedef struct {
    const char *topic;
    GBytes *body;
    bool retained;    // MQTT 3.1.1 says so only of one that is replayed
    bool unretained;  // known not to be retained
    bool replayed;    // from the broker's store, and so of any age
    int64_t since_ns; // if not: the broker sent it after this, by bridge_now_ns
} Message;

typedef struct {
    void (*connected)(void *context); // the time to subscribe
    void (*message)(void *context, const Message *message);
    // The retained messages asked for have come, but for any that broker_refuses.
    void (*listed)(void *context);
    void *context;
} BrokerHooks;

// `config` and `will_topic` are borrowed.
Broker *broker_new(const Config *config, const char *will_topic, BrokerHooks hooks);
// Waits for what was published to arrive, and calls no hook.
// Returns false if a thread that was connecting may still be running.
bool broker_free(Broker *broker);

// Fills `fd`, and gives the time by which to call broker_step at the latest.
int64_t broker_prepare(Broker *broker, struct pollfd *fd);
void broker_step(Broker *broker, const struct pollfd *fd);

// These do nothing while the link is down. Only with `list` are retained messages asked for.
void broker_subscribe(Broker *broker, const char *filter, bool list);
void broker_unsubscribe(Broker *broker, const char *filter);
void broker_publish(Broker *broker, const char *topic, const char *text, bool retain);
// Whether it has refused a subscription to exactly this, on this connection.
bool broker_refuses(const Broker *broker, const char *filter);
bool broker_is_up(const Broker *broker);
// Why the link is down; NULL while it is up, and until the first attempt has failed.
const char *broker_trouble(const Broker *broker);
