#!/bin/sh
# Prints the action URLs to paste into a desk phone's settings, so that the Pi rings with it.
# Give each phone its own name: answering one then stops its ring alone.
# Usage: phone-action-urls.sh URL TRIGGER_TOKEN_FILE [NAME]
set -eu

# Without the line end and byte-order mark that an editor may have added.
token=$(LC_ALL=C tr -cd '!-~' <"$2")
query="key=phone-${3:-desk}&token=$token"
# The phone fills these in.
caller="remote=\$remote&display_remote=\$display_remote"

echo "Incoming call:    $1/v1/trigger/ring?$query&$caller"
echo "Call established: $1/v1/trigger/stop?$query"
echo "Call terminated:  $1/v1/trigger/stop?$query"
echo "Missed call:      $1/v1/trigger/stop?$query"
