#!/bin/sh
# Makes the alarms named school-* match a timetable, silent on holidays. Run it again after any
# change; other alarms are left alone. It needs chimectl and jq.
# Usage: school-bells.sh TIMETABLE HOLIDAYS    (see school-timetable.txt and school-holidays.txt)
set -eu

# As UTF-8, without comments, blank lines, and what Notepad adds.
case $(od -An -N2 -tx1 "$1") in
" ff fe" | " fe ff") text=$(iconv -f UTF-16 -t UTF-8 "$1") ;;
*) text=$(sed "1s/^$(printf '\357\273\277')//" "$1") ;;
esac
rows=$(printf '%s\n' "$text" | tr '\r' '\n' | LC_ALL=C sed -e 's/#.*//' -e '/^[[:space:]]*$/d')
[ -n "$rows" ] || { echo "$1 has no bells" >&2; exit 2; }

chimectl calendar set school-holidays - <"$2"

wanted=
while read -r time days label; do
    id=school-$(printf '%s-%s' "$time" "$days" | tr -cd 'A-Za-z0-9-')
    chimectl alarm add --id "$id" --at="$time" --days="${days:?"$time needs days, such as mon-fri"}" \
        --label="$label" --except school-holidays --sound school-bell
    wanted="$wanted $id "
done <<END
$rows
END

# Last, so that a mistake in the timetable takes no bell away.
alarms=$(chimectl alarm list --json)
for id in $(printf '%s' "$alarms" | jq -r '.alarms[].id | select(startswith("school-"))'); do
    case $wanted in
    *" $id "*) ;;
    *) chimectl alarm rm "$id" ;;
    esac
done
