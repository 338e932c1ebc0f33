// What a request to a trigger URL asks for, from the URL's own fields and the sender's payload.
//
// The payload chooses among playing, stopping and nothing, and lends text to key, label and say.
// It sets no other field. A key that it has a part in ends with a digest of itself and of the URL,
// so it never equals a key of another URL, or of any other client.
#pragma once

#include "webhooks/senders.h"

typedef enum { WEBHOOK_IGNORE, WEBHOOK_PLAY, WEBHOOK_STOP } WebhookAction;

enum { WEBHOOK_LABEL_MAX = 200, WEBHOOK_SAY_MAX = 1000 }; // in characters

// Makes `fields` those of the action: of /v1/play, or with a `sound` of NULL of /v1/ring, or of
// /v1/stop with a key. Any may have a "notice", and WEBHOOK_IGNORE always has. Only the URL's own
// fields can be at fault. `sender` may be NULL.
bool webhook_read(const Payload *payload, const Sender *sender, const char *sound, cJSON *fields,
                  WebhookAction *action, Fault *fault);

// For /v1/trigger/stop, which without a key dismisses alarms: why this request, which was probably
// meant to stop less, is not to be obeyed; or NULL.
const char *webhook_doubt_stop(const Payload *payload, const Sender *sender, const cJSON *fields);
