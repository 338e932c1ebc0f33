// Turns words into sound, one sentence at a time, by an engine that runs as a child process. Recent
// sentences are kept, so that one which is repeated is not made again.
#pragma once

#include "services/services.h"

typedef struct Speech Speech;

Speech *speech_new(Services *services, Fault *fault);
// Gives up what is being made, and refuses more.
void speech_stop(Speech *speech);
void speech_free(Speech *speech);

// Has the words of `sound` made, if it has any. Fails, and leaves it with none, if it is already
// clear that they cannot be said.
bool speech_begin(Speech *speech, Sound *sound, Fault *fault);

// `notice` is NULL once they have been made. Before the last call there may be one to say that the
// engine is slow.
typedef void (*SpeechListener)(void *context, const char *notice, bool is_last);
// For words that speech_begin has just taken. If they are made already, it is called at once.
void speech_watch(Speech *speech, const Words *words, SpeechListener listener, void *context);
