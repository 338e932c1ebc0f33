// The live board: a Timekeeper on the host's clock and zone. It is advanced only when someone looks
// at it, and wakes the loop only for its alarm and for a DST change.
#pragma once

#include "host/clock.h"
#include "pc/timekeeper.h"

typedef struct LiveBoard LiveBoard;

// Watches `clock`, so free it only after the loop has stopped.
LiveBoard *live_board_new(sd_event *loop, Clock *clock);
void live_board_free(LiveBoard *board);

// `events` are the TIMEKEEPER_ events: the alarm rang or is overdue, or the RTC was set again.
// It is called from the loop, never from inside a call to the board or the clock.
typedef void (*LiveBoardListener)(void *context, unsigned events);
// There is one listener. NULL removes it.
void live_board_listen(LiveBoard *board, LiveBoardListener listener, void *context);
// Replaces the RTC's alarm. NEVER turns it off; an instant that has passed is reported as overdue.
void live_board_load_alarm(LiveBoard *board, int64_t unix_s);

// The board as of now, for reading; valid until the next call. Copy it to use its ports.
const Timekeeper *live_board_now(LiveBoard *board);
void live_board_set_ticks(LiveBoard *board, uint32_t ticks);
// The monotonic time of the `nth` timer interrupt from now, counted from 1.
int64_t live_board_tick_monotonic_ns(LiveBoard *board, int64_t nth);
// {"ticks", "midnight", "hz", "time"} and a line end. The caller frees it.
GString *live_board_print_ticks(LiveBoard *board);
