#include "mqtt/room.h"

#include "client/log.h"

#include <string.h>

char *room_topic(const Room *room, int rank, const char *leaf) {
    return g_strjoin("/", room->config->prefix, room->config->targets->pdata[rank], leaf, NULL);
}

const char *room_leaf(const Room *room, const char *topic, int *rank) {
    for (int each = 0; each < room->ranks; each++) {
        g_autofree char *stem = room_topic(room, each, "");
        if (g_str_has_prefix(topic, stem)) {
            *rank = each;
            return topic + strlen(stem);
        }
    }
    return NULL;
}

void room_publish(const Room *room, const char *leaf, const cJSON *json, bool retain) {
    g_autofree char *topic = room_topic(room, OWN_RANK, leaf);
    g_autofree char *text = cJSON_PrintUnformatted(json);
    broker_publish(room->broker, topic, text, retain);
}

void room_report_stored(const Room *room, const char *topic, bool unretained, const Reply *reply,
                        const Fault *fault) {
    g_autoptr(cJSON) result = cJSON_CreateObject();
    json_add_text(result, "topic", topic);
    cJSON_AddBoolToObject(result, "ok", !fault);
    cJSON_AddNumberToObject(result, "status", reply->status ? reply->status : 503);
    json_add_text(result, "error", fault ? fault->detail : NULL);
    if (unretained && !fault)
        json_add_text(result, "notice",
                      "this message was not retained, so a room that is offline will miss it; "
                      "retain every message on this topic, as with mosquitto_pub -r");
    cJSON_AddItemToObject(result, "reply",
                          reply->json ? cJSON_Duplicate(reply->json, true) : cJSON_CreateNull());
    room_publish(room, "result", result, false);
    if (fault)
        log_line("%.200s: %s", topic, fault->detail);
}

void room_report(const Room *room, const char *topic, const Reply *reply, const Fault *fault) {
    room_report_stored(room, topic, false, reply, fault);
}

void room_refuse(const Room *room, const char *topic, int status, const char *reason) {
    Fault fault;
    fault_invalid(&fault, NULL, "%s", reason);
    room_report(room, topic, &(Reply){.status = status}, &fault);
}

bool room_admit(const Room *room, const Message *message, int max_mib) {
    if (g_bytes_get_size(message->body) <= (size_t)max_mib << 20)
        return true;
    g_autofree char *reason =
        g_strdup_printf("the message is larger than the limit of %d MiB", max_mib);
    room_refuse(room, message->topic, 413, reason);
    return false;
}

void room_report_unchanged(const Room *room, const char *topic, bool unretained,
                           const char *relation, const char *other_topic) {
    g_auto(Reply) reply = {.status = 200, .json = cJSON_CreateObject()};
    json_add_text(reply.json, relation, other_topic);
    room_report_stored(room, topic, unretained, &reply, NULL);
}
