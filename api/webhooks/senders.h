// The senders that are understood unaided. To add one, add a row in senders.c.
#pragma once

#include "webhooks/pattern.h"

// Conditions are joined by "&". Both they and texts may have alternatives, divided by "|". All but
// `name` and `signs` may be NULL.
typedef struct {
    const char *name;
    const char *signs;     // the conditions by which it is known
    const char *ignore_if; // a message that is no news
    const char *test_if;   // one that rings once, since nothing will come to stop it
    // The path that says whether to ring, and its values. Without one it always rings.
    const char *state, *rings_on, *stops_on;
    const char *identity, *label, *stop_reason; // texts with {PATH}
    bool resumes;                               // a call or an alert
    bool wants_no_content;
    bool identity_varies; // between a message that rings and the one that stops it
} Sender;

// NULL if it is none of them.
const Sender *sender_recognise(const Payload *payload);
// For a Sender's conditions, or NULL.
bool sender_matches(const Payload *payload, const char *conditions);
// The first of a Sender's texts for which the payload has every path, or NULL. The caller frees it.
char *sender_expand(const Payload *payload, const char *texts);
