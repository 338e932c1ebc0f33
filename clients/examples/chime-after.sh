#!/bin/sh
# Runs a command, then plays a rising tune if it succeeded and a falling one if it failed.
# The exit status is the command's, whether or not the Pi could be reached.
# Usage: chime-after.sh COMMAND [ARGUMENT]...

"${@:?give a command to run}"
status=$?

if [ "$status" -eq 0 ]; then sound=success; else sound=failure; fi
chimectl play --sound "$sound" --no-wait --timeout 2s >/dev/null
exit "$status"
