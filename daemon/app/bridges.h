// The health of the bridges, as they report it. A report stands while its connection is open, so
// nothing is polled, and a bridge that dies is seen to at once. A bridge is ok while it has a
// report and none of them names an error. Changes are "bridge.failed" and "bridge.restored".
// Nothing is stored.
#pragma once

#include "services/services.h"

typedef struct Bridges Bridges;
typedef struct BridgeReport BridgeReport;

Bridges *bridges_new(Services *services);
// Close every report first.
void bridges_free(Bridges *bridges);

// `error` is NULL if all is well. `hang_up` asks the caller to close the report, later.
BridgeReport *bridges_open_report(Bridges *bridges, const char *name, const char *error,
                                  void (*hang_up)(void *context), void *context, Fault *fault);
void bridges_close_report(BridgeReport *report);
// Hangs up on its reports, so one that still runs comes back.
bool bridges_forget(Bridges *bridges, const char *name, Fault *fault);

// An array, in order of name.
cJSON *bridges_json(const Bridges *bridges);
