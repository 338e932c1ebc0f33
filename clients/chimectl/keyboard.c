#include "chimectl/keyboard.h"

#include "chimectl/screen.h"
#include "client/interrupt.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { SIGNALS, KEYS };

// A terminal that does not control this process has no foreground to be out of.
static bool owns_terminal(void) {
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return isatty(STDIN_FILENO) && (foreground < 0 || foreground == getpgrp());
}

bool at_terminal(void) {
    return owns_terminal() && isatty(STDOUT_FILENO);
}

static void take_terminal(Keyboard *keyboard) {
    if (!owns_terminal() || (!keyboard->raw && tcgetattr(STDIN_FILENO, &keyboard->saved) < 0))
        return;
    struct termios raw = keyboard->saved;
    raw.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    raw.c_cc[VMIN] = 1;
    raw.c_cc[VTIME] = 0;
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    keyboard->raw = true;
    keyboard->fds[KEYS].fd = STDIN_FILENO;
}

static void return_terminal(Keyboard *keyboard) {
    status_line_clear();
    if (!keyboard->raw)
        return;
    tcsetattr(STDIN_FILENO, TCSANOW, &keyboard->saved);
    keyboard->raw = false;
    keyboard->fds[KEYS] = (struct pollfd){.fd = -1, .events = POLLIN};
}

Keyboard keyboard_open(bool from_pipe_too) {
    int keys = from_pipe_too && !isatty(STDIN_FILENO) ? STDIN_FILENO : -1;
    Keyboard keyboard = {
        .fds = {{.fd = interrupt_hold(), .events = POLLIN}, {.fd = keys, .events = POLLIN}}};
    take_terminal(&keyboard);
    return keyboard;
}

void keyboard_close(Keyboard *keyboard) {
    return_terminal(keyboard);
    interrupt_release(keyboard->fds[SIGNALS].fd);
}

static void drop_sequences(char *keys) {
    char *kept = keys;
    for (const char *at = keys; *at;) {
        if (*at == KEY_ESC && (at[1] == '[' || at[1] == 'O')) {
            at += 2 + strspn(at + 2, "0123456789;[");
            at += *at != '\0';
        } else {
            *kept++ = *at++;
        }
    }
    *kept = '\0';
}

Presses keyboard_read(Keyboard *keyboard) {
    Presses presses = {.signal = interrupt_take(keyboard->fds[SIGNALS].fd)};
    if (presses.signal == SIGTSTP) {
        return_terminal(keyboard);
        interrupt_deliver(SIGTSTP);
    }
    if (presses.signal && !interrupt_is_fatal(presses.signal)) {
        take_terminal(keyboard);
        presses.signal = 0;
    } else if (!presses.signal && keyboard->fds[KEYS].revents) {
        presses.ended = read(STDIN_FILENO, presses.keys, sizeof presses.keys - 1) <= 0;
        if (presses.ended)
            keyboard->fds[KEYS].fd = -1;
        drop_sequences(presses.keys);
    }
    return presses;
}
