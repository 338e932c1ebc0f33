// How a call rings. A rule is words such as `caller=0301* sound=doorbell`: conditions, which are
// patterns with * and ? in any case, and the settings for a call that meets them all.
#pragma once

#include "base/json.h"
#include "caller.h"

// Checks a setting and puts it in `settings`, as the daemon's field of that name; but "announce"
// and "silent" are flags of our own.
bool rule_add_setting(cJSON *settings, const char *name, const char *value, Fault *fault);
// An object of "if" and "then". The caller frees it.
cJSON *rule_parse(const char *text, Fault *fault);
// `defaults`, changed by the first of `rules` that the call meets. The caller frees it.
cJSON *rule_choose(const cJSON *rules, const cJSON *defaults, const Caller *caller);
