#include "mqtt/commands.h"

#include "base/text.h"
#include "mqtt/body.h"
#include "mqtt/home_assistant.h"
#include "mqtt/refetch.h"

// The same as the daemon allows a `start` that has passed.
#define STALE_NS (10 * NS_PER_S)
#define DUPLICATE_NS (2 * NS_PER_S)
// What rooms publish beside their commands.
#define OUTPUTS "availability state result"

enum { HELD_MAX = 1000, HELD_MAX_BYTES = 8 << 20 };

// Each but the siren is the route of that name. The first four make a sound.
typedef enum { TONE, RING, SAY, PLAY, STOP, SNOOZE, SETTINGS, SIREN } Verb;
static const char *const VERBS[] = {"tone",   "ring",     "say",   "play", "stop",
                                    "snooze", "settings", "siren", NULL};

typedef struct {
    Verb verb;
    char *topic;
    GBytes *body;
    int64_t since_ns;
    bool wait;
    bool preparatory; // its success is not reported
    char *playback;   // the id that it waits for
} Command;

// The last sound that was sent to a group, and the groups that have sent it.
typedef struct {
    Verb verb;
    GBytes *body;
    int first_rank;
    uint64_t groups;
    int64_t until_ns;
} GroupSound;

struct Commands {
    const Room *room;
    GQueue queue; // its head is under way
    size_t queued_bytes;
    GQueue waits;
    Refetch playbacks;
    GroupSound last_sound;
};

static void command_free(void *pointer) {
    Command *command = pointer;
    g_free(command->topic);
    g_bytes_unref(command->body);
    g_free(command->playback);
    g_free(command);
}

static Command *pop(Commands *commands) {
    Command *command = g_queue_pop_head(&commands->queue);
    commands->queued_bytes -= g_bytes_get_size(command->body);
    g_clear_pointer(&command->body, g_bytes_unref);
    return command;
}

static void report_outcome(const Room *room, const char *topic, cJSON *playback) {
    const char *reason = json_get_text(playback, "reason");
    const char *state = json_get_text(playback, "state");
    bool heard = text_has_word("done stopped", state);
    Fault fault;
    fault_set(&fault, FAULT_UNAVAILABLE, "it was not heard (%s): %s", state, reason ? reason : "");
    room_report(room, topic, &(Reply){.status = heard ? 200 : 503, .json = playback},
                heard ? NULL : &fault);
}

// Returns whether the wait is over.
static bool review_wait(Commands *commands, const Command *command, const cJSON *playbacks) {
    cJSON *playback;
    cJSON_ArrayForEach (playback, playbacks) {
        const char *state = json_get_text(playback, "state");
        if (!state || g_strcmp0(json_get_text(playback, "id"), command->playback))
            continue;
        if (text_has_word("queued playing", state))
            return false;
        report_outcome(commands->room, command->topic, playback);
        return true;
    }
    if (commands->playbacks.outdated)
        return false;
    room_refuse(commands->room, command->topic, 503, "the daemon no longer knows how it ended");
    return true;
}

static void on_playbacks(void *context, Reply *reply, const Fault *fault) {
    Commands *commands = context;
    if (fault)
        commands_fail_waits(commands, fault);
    for (guint count = commands->waits.length; count > 0; count--) {
        Command *command = g_queue_pop_head(&commands->waits);
        if (review_wait(commands, command, json_get(reply->json, "playbacks")))
            command_free(command);
        else
            g_queue_push_tail(&commands->waits, command);
    }
}

void commands_review_waits(Commands *commands) {
    if (commands->waits.length)
        refetch_start(&commands->playbacks);
}

void commands_fail_waits(Commands *commands, const Fault *fault) {
    for (Command *command; (command = g_queue_pop_head(&commands->waits)); command_free(command))
        room_report(commands->room, command->topic, &(Reply){0}, fault);
}

static void check_health(Commands *commands);

static void on_answer(void *context, Reply *reply, const Fault *fault) {
    Commands *commands = context;
    Command *command = pop(commands);
    if (command->wait && !fault) {
        command->playback = g_strdup(json_get_text(reply->json, "id"));
        g_queue_push_tail(&commands->waits, command);
        commands_review_waits(commands);
    } else {
        if (!command->preparatory)
            room_report(commands->room, command->topic, reply, fault);
        command_free(command);
    }
    check_health(commands);
}

static void on_health(void *context, Reply *reply, const Fault *fault) {
    Commands *commands = context;
    for (Command *command; (command = g_queue_peek_head(&commands->queue));
         command_free(pop(commands))) {
        if (!fault && bridge_now_ns() - command->since_ns <= STALE_NS) {
            g_autofree char *path = g_strconcat("/v1/", VERBS[command->verb], NULL);
            Call call = {.method = command->verb == SETTINGS ? "PATCH" : "POST",
                         .path = path,
                         .bytes = g_bytes_get_data(command->body, NULL),
                         .size = (int64_t)g_bytes_get_size(command->body),
                         .context = commands};
            client_start(commands->room->daemon, &call, on_answer);
            return;
        }
        if (command->preparatory)
            continue;
        if (fault)
            room_report(commands->room, command->topic, reply, fault);
        else
            room_refuse(commands->room, command->topic, 408,
                        "dropped as stale: it may have been held up for more than 10 seconds");
    }
}

// A request to a frozen daemon would lie in its socket and ring whenever it thawed, so a command
// is sent only to one that has just answered.
static void check_health(Commands *commands) {
    if (commands->queue.length)
        client_start(commands->room->daemon, &(Call){.path = "/v1/health", .context = commands},
                     on_health);
}

// Takes the command's body.
static void enqueue(Commands *commands, const Message *message, Command command) {
    command.topic = g_strdup(message->topic);
    command.since_ns = message->since_ns;
    commands->queued_bytes += g_bytes_get_size(command.body);
    g_queue_push_tail(&commands->queue, g_memdup2(&command, sizeof command));
    if (commands->queue.length == 1)
        check_health(commands);
}

// One announcement to two groups that overlap should sound once where they do.
static bool is_duplicate(Commands *commands, int rank, Verb verb, GBytes *body) {
    GroupSound *last_sound = &commands->last_sound;
    bool to_group = verb <= PLAY && rank != OWN_RANK && rank != commands->room->ranks - 1;
    uint64_t group = to_group ? UINT64_C(1) << (rank - 1) : 0;
    if (to_group && last_sound->body && verb == last_sound->verb && !(last_sound->groups & group) &&
        bridge_now_ns() < last_sound->until_ns && g_bytes_equal(body, last_sound->body)) {
        last_sound->groups |= group;
        return true;
    }
    g_bytes_unref(last_sound->body);
    *last_sound = to_group ? (GroupSound){verb, g_bytes_ref(body), rank, group,
                                          bridge_now_ns() + DUPLICATE_NS}
                           : (GroupSound){0};
    return false;
}

static bool take_siren(Commands *commands, const Message *message, Fault *fault) {
    GBytes *stop, *play;
    if (!home_assistant_read_siren(message->body, &stop, &play, fault))
        return false;
    enqueue(commands, message, (Command){STOP, .body = stop, .preparatory = play != NULL});
    if (play)
        enqueue(commands, message, (Command){PLAY, .body = play});
    return true;
}

static bool take(Commands *commands, Verb verb, const Message *message, Fault *fault) {
    if (verb == SIREN)
        return take_siren(commands, message, fault);
    Command command = {.verb = verb};
    command.body = verb <= PLAY ? body_without_wait(message->body, &command.wait, fault)
                                : g_bytes_ref(message->body);
    if (command.body)
        enqueue(commands, message, command);
    return command.body != NULL;
}

void commands_take(Commands *commands, int rank, const char *name, const Message *message) {
    // An empty retained message is someone clearing the topic, not a command with no fields.
    bool clears = message->retained && !g_bytes_get_size(message->body);
    const Room *room = commands->room;
    if (message->replayed || clears || text_has_word(OUTPUTS, name) ||
        !room_admit(room, message, 1))
        return;
    Fault fault;
    Verb verb = TONE;
    while (VERBS[verb] && !g_str_equal(name, VERBS[verb]))
        verb++;
    if (!VERBS[verb]) {
        g_autofree char *hint = text_suggest(name, VERBS);
        fault_invalid(&fault, NULL, "there is no command '%.40s'%s", name, hint);
        room_refuse(room, message->topic, 404, fault.detail);
    } else if (commands->queue.length + (verb <= PLAY ? commands->waits.length : 0) >= HELD_MAX ||
               commands->queued_bytes >= HELD_MAX_BYTES) {
        room_refuse(room, message->topic, 429, "too many commands are waiting for the daemon");
    } else if (is_duplicate(commands, rank, verb, message->body)) {
        g_autofree char *first = room_topic(room, commands->last_sound.first_rank, name);
        room_report_unchanged(room, message->topic, false, "duplicate_of", first);
    } else if (!take(commands, verb, message, &fault)) {
        room_refuse(room, message->topic, 400, fault.detail);
    }
}

Commands *commands_new(const Room *room) {
    Commands *commands = g_new(Commands, 1);
    *commands =
        (Commands){.room = room,
                   .playbacks = {room->daemon, "/v1/playbacks", on_playbacks, .context = commands}};
    return commands;
}

void commands_free(Commands *commands) {
    g_queue_clear_full(&commands->queue, command_free);
    g_queue_clear_full(&commands->waits, command_free);
    g_bytes_unref(commands->last_sound.body);
    g_free(commands);
}
