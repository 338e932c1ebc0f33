// Something to say. A sound may start before its words have been made: the loop settles them
// once, and any thread may look.
#pragma once

#include "base/json.h"
#include "synth/recording.h"

typedef struct {
    char *text, *lang; // the second may be NULL
    Recording *made;
    int settled;
} Words;

// Reads `say` and `lang`. What is absent is kept from `*words`, which may be NULL; empty text
// leaves none.
bool words_read(const cJSON *fields, Words **words, Fault *fault);
Words *words_new(const char *text, const char *lang);
Words *words_ref(Words *words);
void words_unref(Words *words);

// Takes `made`, which is NULL if they could not be made.
void words_settle(Words *words, Recording *made);
bool words_are_settled(const Words *words);
// NULL until they have been made. `words` may be NULL.
Recording *words_recording(const Words *words);
