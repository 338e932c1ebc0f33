#!/bin/sh
# Prints the action URLs to paste into a desk phone's settings, so that the Pi rings with it.
# Give each phone its own name: answering one then stops its ring alone.
# Usage: phone-action-urls.sh URL TRIGGER_TOKEN_FILE [NAME]
set -eu

query="key=phone-${3:-desk}&token=$(cat "$2")"

echo "Incoming call:    $1/v1/trigger/ring?$query"
echo "Call established: $1/v1/trigger/stop?$query"
echo "Call terminated:  $1/v1/trigger/stop?$query"
echo "Missed call:      $1/v1/trigger/stop?$query"
