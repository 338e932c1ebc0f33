#include "sounds/speech.h"

#include "host/log.h"
#include "host/timer.h"
#include "host/worker.h"
#include "sounds/speech_engine.h"
#include "synth/narration.h"

// From when a sentence is asked for, so that a stuck engine cannot build up a queue.
#define PATIENCE_NS (20 * NS_PER_S)

enum { PENDING_MAX = 32, KEPT_MAX = 64, KEPT_MAX_FRAMES = 90 * FRAMES_PER_S };

typedef struct {
    SpeechListener call;
    void *context;
} Listener;

typedef struct {
    Speech *speech;
    Words *words;
    GStrv command;
    int64_t deadline_ns;
    Timer *slow_timer;
    GArray *listeners;
    Recording *made;
    Fault fault;
} Sentence;

struct Speech {
    Services *services;
    Worker *worker; // NULL once stopped
    GQueue pending; // Sentence
    GQueue kept;    // Words, the last used first
};

Speech *speech_new(Services *services, Fault *fault) {
    Speech speech = {services, .worker = worker_new(services->loop, fault)};
    return speech.worker ? g_memdup2(&speech, sizeof speech) : NULL;
}

void speech_stop(Speech *speech) {
    g_clear_pointer(&speech->worker, worker_free);
}

void speech_free(Speech *speech) {
    speech_stop(speech);
    g_queue_clear_full(&speech->kept, (GDestroyNotify)words_unref);
    g_free(speech);
}

static int compare_words(const void *a, const void *b) {
    const Words *one = a, *other = b;
    return g_strcmp0(one->text, other->text) || g_strcmp0(one->lang, other->lang);
}

static Sentence *find_pending(const Speech *speech, const Words *words) {
    for (GList *link = speech->pending.head; link; link = link->next)
        if (!compare_words(((Sentence *)link->data)->words, words))
            return link->data;
    return NULL;
}

static void keep(Speech *speech, Words *words) {
    g_queue_push_head(&speech->kept, words);
    int64_t frames = 0;
    guint fitting = 0;
    for (GList *link = speech->kept.head; link && fitting < KEPT_MAX; link = link->next)
        fitting += (frames += words_recording(link->data)->frames) <= KEPT_MAX_FRAMES;
    while (speech->kept.length > MAX(fitting, 1))
        words_unref(g_queue_pop_tail(&speech->kept));
}

static void tell(const Sentence *sentence, const char *notice, bool is_last) {
    for (guint i = 0; i < sentence->listeners->len; i++) {
        Listener listener = g_array_index(sentence->listeners, Listener, i);
        listener.call(listener.context, notice, is_last);
    }
}

static void on_slow(void *sentence) {
    tell(sentence, "the speech engine is slow, so the words may come late or be left out", false);
}

static void make(void *context, int cancel_fd) {
    Sentence *sentence = context;
    sentence->made = speech_engine_run(sentence->command, sentence->words->text,
                                       sentence->deadline_ns, cancel_fd, &sentence->fault);
}

static bool refuse(Fault *fault) {
    fault->kind = FAULT_UNAVAILABLE;
    fault_prefix(fault, "the words could not be said: ");
    log_warning("%s", fault->detail);
    return false;
}

static void finish(void *context) {
    g_autofree Sentence *sentence = context;
    g_queue_remove(&sentence->speech->pending, sentence);
    words_settle(sentence->words, sentence->made);
    if (sentence->made)
        keep(sentence->speech, words_ref(sentence->words));
    else
        refuse(&sentence->fault);
    tell(sentence, sentence->made ? NULL : sentence->fault.detail, true);
    words_unref(sentence->words);
    g_strfreev(sentence->command);
    timer_free(sentence->slow_timer);
    g_array_unref(sentence->listeners);
}

static bool start(Speech *speech, Words *words, Fault *fault) {
    if (!speech->worker || speech->pending.length == PENDING_MAX)
        return fault_invalid(fault, NULL, "%d sentences are waiting for the speech engine",
                             (int)speech->pending.length);
    GStrv command = speech_engine_command(speech->services->speech_command, words->lang, fault);
    if (!command)
        return false;
    Sentence *sentence = g_new(Sentence, 1);
    *sentence = (Sentence){speech,
                           words_ref(words),
                           command,
                           clock_monotonic_ns() + PATIENCE_NS,
                           timer_new(speech->services->loop, on_slow, sentence),
                           .listeners = g_array_new(false, false, sizeof(Listener))};
    // Before a sound that waits for them gives up.
    timer_set(sentence->slow_timer, clock_monotonic_ns() + NARRATION_WAIT_NS * 2 / 3);
    g_queue_push_tail(&speech->pending, sentence);
    worker_submit(speech->worker, (Task){make, finish, sentence});
    return true;
}

bool speech_begin(Speech *speech, Sound *sound, Fault *fault) {
    Words *asked = g_steal_pointer(&sound->words);
    if (!asked)
        return true;
    GList *kept = g_queue_find_custom(&speech->kept, asked, compare_words);
    const Sentence *pending = find_pending(speech, asked);
    if (!player_plays_recordings(speech->services->player)) {
        fault_invalid(fault, NULL, "a beeper cannot speak");
    } else if (kept) {
        g_queue_unlink(&speech->kept, kept);
        g_queue_push_head_link(&speech->kept, kept);
        sound->words = words_ref(kept->data);
    } else if (pending || start(speech, asked, fault)) {
        sound->words = words_ref(pending ? pending->words : asked);
    }
    words_unref(asked);
    return sound->words || refuse(fault);
}

void speech_watch(Speech *speech, const Words *words, SpeechListener listener, void *context) {
    const Sentence *pending = find_pending(speech, words);
    if (pending)
        g_array_append_vals(pending->listeners, &(Listener){listener, context}, 1);
    else
        listener(context, NULL, true);
}
