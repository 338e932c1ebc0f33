// What the parts of the bridge share: the two links, the topics, and the shape of a result.
#pragma once

#include "base/units.h"
#include "mqtt/broker.h"

// How soon a call that found the daemon unwell is made again.
#define RETRY_NS (2 * NS_PER_S)

typedef struct {
    const Config *config;
    int ranks;              // how many targets it has
    const char *will_topic; // the room's availability
    Bridge *bridge;
    Broker *broker;
    Client *daemon;
} Room;

// A target's rank is its index in Config.targets.
enum { OWN_RANK };

// PREFIX/TARGET/leaf. The caller frees it.
char *room_topic(const Room *room, int rank, const char *leaf);
// The leaf of a topic that is addressed to this room, within `topic`; or NULL.
const char *room_leaf(const Room *room, const char *topic, int *rank);

// Under the room's own name.
void room_publish(const Room *room, const char *leaf, const cJSON *json, bool retain);
// Publishes what came of the message on `topic`. `fault` is NULL for a success; a failure is also
// logged. A status of 0 becomes 503.
void room_report(const Room *room, const char *topic, const Reply *reply, const Fault *fault);
// The same for a stored thing. The success of an `unretained` one warns of the rooms that miss it.
void room_report_stored(const Room *room, const char *topic, bool unretained, const Reply *reply,
                        const Fault *fault);
// The same, for a message that never reached the daemon.
void room_refuse(const Room *room, const char *topic, int status, const char *reason);
// Whether the daemon could take a body of this size. If not, the message has been refused.
bool room_admit(const Room *room, const Message *message, int max_mib);
// A success that changed nothing, because of the message on `other_topic`.
void room_report_unchanged(const Room *room, const char *topic, bool unretained,
                           const char *relation, const char *other_topic);
