// Single key presses, and the signals that end a wait. The terminal is put back as it was on
// closing, and for as long as the program is suspended. A job in the background leaves it alone.
#pragma once

#include <glib.h>
#include <poll.h>
#include <stdbool.h>
#include <termios.h>

enum { KEYBOARD_FDS = 2, KEY_ESC = '\033' };

typedef struct {
    struct pollfd fds[KEYBOARD_FDS]; // for the caller to poll: signals, then keys
    struct termios saved;
    bool raw;
} Keyboard;

typedef struct {
    char keys[64]; // without the sequences of arrow and function keys
    int signal;    // one that should end the program, or 0
    bool ended;    // there will be no more keys
} Presses;

// Whether someone is there: input and output are a terminal, and we are in its foreground.
bool at_terminal(void);

// Input that is not a terminal is read only with `from_pipe_too`.
Keyboard keyboard_open(bool from_pipe_too);
void keyboard_close(Keyboard *keyboard);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Keyboard, keyboard_close)
// What the last poll of `fds` found.
Presses keyboard_read(Keyboard *keyboard);
