// The telephone line: keeps the extension registered, and tells of its calls. It runs on a thread
// of its own, since libre has its own loop.
//
// It registers again at every refresh, which alone shows that a server has restarted and forgotten
// us. After a failure it tries the server's next address, and after the last it pauses and looks
// them up afresh. A refused account is tried seldom, since exchanges ban for that.
#pragma once

#include "sip/config.h"
#include "sip/news.h"

typedef struct Line Line;

// Both are borrowed.
Line *line_open(const Config *config, Newsfeed *feed);
// Removes the registration. Returns false, having freed nothing, if the thread is held up in a
// lookup: exit without running handlers.
bool line_close(Line *line);
