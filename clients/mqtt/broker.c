#include "mqtt/broker.h"

#include "client/log.h"
#include "mqtt/connection.h"

#include <mqtt_protocol.h>
#include <string.h>

#define PROBE_GAP_NS (3 * NS_PER_S)
#define LISTING_GAP_NS (50 * NS_PER_MS)
#define PATIENCE_NS (15 * NS_PER_S)
#define FIRST_PAUSE_NS (250 * NS_PER_MS)
#define LONGEST_PAUSE_NS (5 * NS_PER_S)
// A connection that ends sooner counts as a failed attempt.
#define STEADY_NS (10 * NS_PER_S)

typedef enum { PAUSING, DIALLING, GREETING, CONNECTED, PROBING } Stage;

struct Broker {
    const Config *config;
    BrokerHooks hooks;
    const char *will_topic;
    int protocol;
    Connection *connection;
    Stage stage;
    int64_t deadline_ns; // of the stage
    int64_t pause_ns, connected_ns;
    int64_t probed_ns, since_ns; // when the last probe, and the last answered one, were sent
    int probe_id;
    int unanswered; // messages published on this connection
    bool listing, replay_seen;
    GHashTable *asked;   // filters not yet granted or refused, by message id
    GHashTable *refused; // a set of filters
    bool stray_thread;
    int verdict; // the reason code with which the broker turned us away
    char *trouble, *denial;
};

static void enter(Broker *broker, Stage stage, int64_t for_ns) {
    broker->stage = stage;
    broker->deadline_ns = bridge_now_ns() + for_ns;
}

static Broker *owner_of(void *connection) {
    return ((Connection *)connection)->owner;
}

static void on_connect(struct mosquitto *mosquitto G_GNUC_UNUSED, void *connection, int code) {
    Broker *broker = owner_of(connection);
    broker->verdict = code;
    if (code)
        return;
    log_line("connected to the broker at %s:%d as %s", broker->config->host, broker->config->port,
             broker->config->name);
    g_clear_pointer(&broker->trouble, g_free);
    broker->connected_ns = broker->since_ns = bridge_now_ns();
    broker->listing = false;
    broker->unanswered = 0;
    g_hash_table_remove_all(broker->asked);
    g_hash_table_remove_all(broker->refused);
    enter(broker, CONNECTED, 0);
    broker->hooks.connected(broker->hooks.context);
}

static void on_message(struct mosquitto *mosquitto G_GNUC_UNUSED, void *connection,
                       const struct mosquitto_message *received) {
    Broker *broker = owner_of(connection);
    g_autoptr(GBytes) body = g_bytes_new(received->payload, (size_t)received->payloadlen);
    Message message = {.topic = received->topic,
                       .body = body,
                       .retained = received->retain,
                       .unretained = !received->retain && broker->protocol == MQTT_PROTOCOL_V5,
                       .replayed = received->retain && received->payloadlen &&
                                   (broker->listing || broker->protocol != MQTT_PROTOCOL_V5),
                       .since_ns = broker->since_ns};
    broker->replay_seen |= message.replayed;
    broker->hooks.message(broker->hooks.context, &message);
}

static void on_subscribed(struct mosquitto *mosquitto G_GNUC_UNUSED, void *connection, int id,
                          int count, const int *codes) {
    Broker *broker = owner_of(connection);
    g_autofree char *filter = g_strdup(g_hash_table_lookup(broker->asked, GINT_TO_POINTER(id)));
    g_hash_table_remove(broker->asked, GINT_TO_POINTER(id));
    if (!filter || (count && codes[0] < MQTT_RC_UNSPECIFIED))
        return;
    g_hash_table_add(broker->refused, g_steal_pointer(&filter));
    log_if_new(&broker->denial, "the broker refused a subscription; check its access rules");
}

static void on_published(struct mosquitto *mosquitto G_GNUC_UNUSED, void *connection,
                         int id G_GNUC_UNUSED, int code,
                         const mosquitto_property *properties G_GNUC_UNUSED) {
    owner_of(connection)->unanswered--;
    if (code >= MQTT_RC_UNSPECIFIED)
        log_if_new(&owner_of(connection)->denial,
                   "the broker refused a message; check its access rules");
}

static void on_unsubscribed(struct mosquitto *mosquitto G_GNUC_UNUSED, void *connection, int id) {
    Broker *broker = owner_of(connection);
    if (broker->stage != PROBING || id != broker->probe_id)
        return;
    broker->since_ns = broker->probed_ns;
    bool over = broker->listing && !broker->replay_seen;
    broker->listing &= broker->replay_seen;
    broker->replay_seen = false;
    enter(broker, CONNECTED, broker->listing ? LISTING_GAP_NS : PROBE_GAP_NS);
    if (over)
        broker->hooks.listed(broker->hooks.context);
}

// Every broker answers an UNSUBSCRIBE, even of a topic that was never subscribed to, and unlike a
// ping's answer the library passes it on.
static bool probe(Broker *broker, Fault *fault) {
    broker->probed_ns = bridge_now_ns();
    enter(broker, PROBING, PATIENCE_NS);
    Connection *connection = broker->connection;
    return connection_check(
        connection,
        mosquitto_unsubscribe(connection->mosquitto, &broker->probe_id, broker->will_topic), fault);
}

static bool greet(Broker *broker, Fault *fault) {
    if (!connection_dialled(broker->connection, fault))
        return false;
    struct mosquitto *mosquitto = broker->connection->mosquitto;
    mosquitto_connect_callback_set(mosquitto, on_connect);
    mosquitto_message_callback_set(mosquitto, on_message);
    mosquitto_subscribe_callback_set(mosquitto, on_subscribed);
    mosquitto_unsubscribe_callback_set(mosquitto, on_unsubscribed);
    mosquitto_publish_v5_callback_set(mosquitto, on_published);
    enter(broker, GREETING, PATIENCE_NS);
    return true;
}

static bool exchange(Broker *broker, short events, Fault *fault) {
    Connection *connection = broker->connection;
    int code = events & ~POLLOUT ? mosquitto_loop_read(connection->mosquitto, 1) : 0;
    if (!code && mosquitto_socket(connection->mosquitto) < 0)
        code = MOSQ_ERR_CONN_LOST;
    if (!code && mosquitto_want_write(connection->mosquitto))
        code = mosquitto_loop_write(connection->mosquitto, 1);
    bool is_v5 = broker->protocol == MQTT_PROTOCOL_V5;
    // An older broker's refusal is too short for version 5, and libmosquitto 2.0.21 says only that.
    if (is_v5 && broker->stage == GREETING && !broker->verdict && code == MOSQ_ERR_MALFORMED_PACKET)
        broker->verdict = MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION;
    if (!broker->verdict)
        return connection_check(connection, code, fault);
    if (broker->verdict == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION || (is_v5 && broker->verdict == 1))
        broker->protocol = MQTT_PROTOCOL_V311;
    return fault_set(fault, FAULT_UNAUTHORIZED, "it answered \"%s\"; %s",
                     is_v5 ? mosquitto_reason_string(broker->verdict)
                           : mosquitto_connack_string(broker->verdict),
                     is_v5 && broker->protocol == MQTT_PROTOCOL_V311
                         ? "MQTT 3.1.1 will be used"
                         : "check username and password-file");
}

static bool advance(Broker *broker, short events, Fault *fault) {
    if (broker->stage == DIALLING && events)
        return greet(broker, fault);
    if (broker->stage > DIALLING && !exchange(broker, events, fault))
        return false;
    if (bridge_now_ns() < broker->deadline_ns)
        return true;
    if (broker->stage == CONNECTED)
        return probe(broker, fault);
    if (broker->stage != PAUSING)
        return fault_set(fault, FAULT_UNAVAILABLE, "it does not answer");
    broker->verdict = 0;
    broker->connection =
        connection_dial(broker->config, broker->will_topic, broker->protocol, broker, fault);
    enter(broker, DIALLING, PATIENCE_NS);
    return broker->connection != NULL;
}

static void hang_up(Broker *broker) {
    if (broker->connection && !connection_end(g_steal_pointer(&broker->connection)))
        broker->stray_thread = true;
}

void broker_step(Broker *broker, const struct pollfd *fd) {
    Fault fault;
    if (advance(broker, fd->revents, &fault))
        return;
    bool was_up = broker->stage >= CONNECTED;
    bool was_steady = was_up && bridge_now_ns() - broker->connected_ns > STEADY_NS;
    fault_prefix(&fault, "%s the broker at %s:%d: ", was_up ? "lost" : "cannot use",
                 broker->config->host, broker->config->port);
    log_if_new(&broker->trouble, fault.detail);
    if (was_up && !was_steady && broker->pause_ns >= NS_PER_S)
        log_line("if this keeps happening, another room may also be named %s",
                 broker->config->name);
    hang_up(broker);
    broker->pause_ns =
        was_steady ? FIRST_PAUSE_NS : CLAMP(2 * broker->pause_ns, FIRST_PAUSE_NS, LONGEST_PAUSE_NS);
    enter(broker, PAUSING, broker->pause_ns);
}

int64_t broker_prepare(Broker *broker, struct pollfd *fd) {
    *fd = (struct pollfd){.fd = -1, .events = POLLIN};
    if (broker->stage == DIALLING)
        fd->fd = broker->connection->dialled_fd;
    if (broker->stage <= DIALLING)
        return broker->deadline_ns;
    fd->fd = mosquitto_socket(broker->connection->mosquitto);
    if (mosquitto_want_write(broker->connection->mosquitto))
        fd->events |= POLLOUT;
    return fd->fd < 0 ? 0 : broker->deadline_ns;
}

void broker_subscribe(Broker *broker, const char *filter, bool list) {
    if (broker->stage < CONNECTED)
        return;
    int options = MQTT_SUB_OPT_RETAIN_AS_PUBLISHED | (list ? 0 : MQTT_SUB_OPT_SEND_RETAIN_NEVER);
    int id = 0;
    mosquitto_subscribe_v5(broker->connection->mosquitto, &id, filter, 0,
                           broker->protocol == MQTT_PROTOCOL_V5 ? options : 0, NULL);
    g_hash_table_insert(broker->asked, GINT_TO_POINTER(id), g_strdup(filter));
    broker->listing = broker->replay_seen = true;
    if (broker->stage == CONNECTED)
        enter(broker, CONNECTED, 0);
}

void broker_unsubscribe(Broker *broker, const char *filter) {
    if (broker->stage >= CONNECTED)
        mosquitto_unsubscribe(broker->connection->mosquitto, NULL, filter);
}

void broker_publish(Broker *broker, const char *topic, const char *text, bool retain) {
    if (broker->stage >= CONNECTED && !mosquitto_publish(broker->connection->mosquitto, NULL, topic,
                                                         (int)strlen(text), text, 1, retain))
        broker->unanswered++;
}

Broker *broker_new(const Config *config, const char *will_topic, BrokerHooks hooks) {
    mosquitto_lib_init();
    Broker *broker = g_new(Broker, 1);
    *broker = (Broker){
        .config = config, .hooks = hooks, .will_topic = will_topic, .protocol = MQTT_PROTOCOL_V5};
    broker->asked = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    broker->refused = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    return broker;
}

// Closing a socket with unread answers resets it, and the broker then drops the last messages.
static void flush(Broker *broker) {
    struct mosquitto *mosquitto = broker->connection->mosquitto;
    mosquitto_message_callback_set(mosquitto, NULL);
    mosquitto_unsubscribe_callback_set(mosquitto, NULL);
    int64_t deadline_ns = bridge_now_ns() + FAREWELL_NS;
    while (broker->unanswered > 0 && bridge_now_ns() < deadline_ns)
        if (mosquitto_loop(mosquitto, 100, 1))
            return;
}

bool broker_free(Broker *broker) {
    if (broker_is_up(broker))
        flush(broker);
    hang_up(broker);
    bool alone = !broker->stray_thread;
    g_hash_table_unref(broker->asked);
    g_hash_table_unref(broker->refused);
    g_free(broker->trouble);
    g_free(broker->denial);
    g_free(broker);
    return alone;
}

bool broker_refuses(const Broker *broker, const char *filter) {
    return g_hash_table_contains(broker->refused, filter);
}

bool broker_is_up(const Broker *broker) {
    return broker->stage >= CONNECTED;
}

const char *broker_trouble(const Broker *broker) {
    return broker->trouble;
}
