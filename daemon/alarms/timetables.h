// The owner of timetables. Their bells ring through the alarms' scheduler, but are no alarms to a
// user. Verbs complete with the timetable as JSON, and the caller frees the answer to a question.
#pragma once

#include "base/completion.h"
#include "base/text_stream.h"
#include "services/services.h"

// With the field `preview`, nothing is stored. Setting what is already set changes nothing.
void timetables_put(Timetables *timetables, const char *name, const cJSON *fields, Completion done);
void timetables_patch(Timetables *timetables, const char *name, const cJSON *fields,
                      Completion done);
// Past dates that were given to it are taken back.
void timetables_delete(Timetables *timetables, const char *name, Completion done);
// Leaves out the next bell, or takes that back.
void timetables_skip(Timetables *timetables, const char *name, bool skips, Completion done);

cJSON *timetables_json(const Timetables *timetables, const char *name, Fault *fault);
// {"timetables"}, by name.
TextStream timetables_list(const Timetables *timetables);
// Adds the fields with which POST /v1/play rings its bell.
bool timetables_add_sound(const Timetables *timetables, const char *name, cJSON *fields,
                          Fault *fault);
