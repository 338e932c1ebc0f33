#!/bin/sh
# The classic INT 1Ch hook: a digit from 0 to 9 that changes every 18 ticks, about once a second.
# Usage: tick-digit.sh [COUNT]    (with no count it runs until Ctrl-C)
set -eu

shown=0
while [ "$shown" != "${1:-}" ]; do
    curl -fsS -o /dev/null -H "Authorization:${CHIME_TOKEN:+ Bearer $CHIME_TOKEN}" \
        "${CHIME_URL:-http://127.0.0.1:8254}/v1/ticks?wait=18"
    printf '\r%d' $((shown % 10))
    shown=$((shown + 1))
done
echo
