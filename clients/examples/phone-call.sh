#!/bin/sh
# Rings for an incoming call, or stops that call's ring and nothing else. A PBX runs it; see
# asterisk.conf. It needs only curl and the trigger token.
# Usage: phone-call.sh URL TOKEN_FILE ring|stop CALL_ID
set -eu

url=$1 token_file=$2 action=$3 call=$4

# The token stays off the command line, and a dead Pi holds the call up for a second at most.
printf 'Authorization: Bearer %s\n' "$(LC_ALL=C tr -cd '!-~' <"$token_file")" |
    curl -fsS --noproxy '*' --max-time 1 -o /dev/null -H @- \
        --get --data-urlencode "key=call-$call" -d resume=true "$url/v1/trigger/$action"
