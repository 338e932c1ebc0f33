// Scores from the fields of a request. Each returns a new reference, and names the field at fault.
// Fields that it does not know are left to the caller.
#pragma once

#include "score/score.h"

Score *score_read_tone(const cJSON *fields, Fault *fault);
// With no fields (or NULL), the classic ring.
Score *score_read_ring(const cJSON *fields, Fault *fault);
// `notes` is an array, or JSON text.
Score *score_read_notes(const cJSON *fields, Fault *fault);
Score *score_read_tune(const cJSON *fields, Fault *fault);
