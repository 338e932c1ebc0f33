// Holds off the signals that end or suspend a program, so that it can first silence its sound and
// restore its terminal. One that was being ignored, as under nohup, stays ignored.
#pragma once

#include <stdbool.h>

// Gives a descriptor that is readable while a signal waits.
int interrupt_hold(void);
// The next signal that waits, or 0.
int interrupt_take(int fd);
// Whether a result of interrupt_take ends the program, rather than suspending or resuming it.
bool interrupt_is_fatal(int number);
// Lets a signal that was taken have its usual effect. Returns if that is not fatal.
void interrupt_deliver(int number);
// Closes `fd`. Signals that still wait take effect now.
void interrupt_release(int fd);
