// Scores from the fields of a request. Each returns a new reference, and names the field at fault.
// Fields that it does not know are left to the caller.
#pragma once

#include "score/score.h"

#define SCORE_TONE_FIELDS "hz note divisor ms ticks "
#define SCORE_RING_FIELDS "pattern cadence rings "
#define SCORE_TUNE_FIELDS "notes tune format "

Score *score_read_tone(const cJSON *fields, Fault *fault);
// With no fields (or NULL), the classic ring.
Score *score_read_ring(const cJSON *fields, Fault *fault);
// Needs `notes` (an array, or JSON text) or `tune`.
Score *score_read_tune(const cJSON *fields, Fault *fault);
