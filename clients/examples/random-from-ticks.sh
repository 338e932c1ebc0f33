#!/bin/sh
# A number from 0 to 99, as DOS games drew one: (ticks AND 3FFFh) mod 100.
# It is only as random as the moment at which you ask.
set -eu

reply=$(curl -fsS -H "Authorization:${CHIME_TOKEN:+ Bearer $CHIME_TOKEN}" \
    "${CHIME_URL:-http://127.0.0.1:8254}/v1/ticks")
ticks=$(echo "$reply" | sed 's/.*"ticks":\([0-9]*\).*/\1/')
echo $(((ticks & 0x3fff) % 100))
