#!/bin/sh
# Makes the alarms named school-* match a timetable, silent on holidays. Run it again after any
# change. Other alarms are left alone, as is what the files say nothing of, such as a bell's volume.
# It tells of whatever it replaces. It needs chimectl and jq.
# `chimectl timetable set` does the job with no alarm for each bell; see docs/timetables.md.
# Usage: school-bells.sh TIMETABLE HOLIDAYS    (see school-timetable.txt and school-holidays.txt)
set -eu

# As UTF-8, without what Notepad adds.
case $(od -An -N2 -tx1 "$1") in
" ff fe" | " fe ff") text=$(iconv -f UTF-16 -t UTF-8 "$1") ;;
*) text=$(iconv -f UTF-8 -t UTF-8 "$1" 2>/dev/null) || text=$(iconv -f CP1252 -t UTF-8 "$1") ;;
esac

# Every row is checked before anything changes. Gives "ID TIME DAYS LABEL" for each.
rows=$(printf '%s\n' "$text" | jq -Rrs '
    def week: ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
    def day: "(?:mon|tue(?:s)?|wed(?:nes|s)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:days?)?\\b";
    def dash: " *(?:-|\u2013|to|through|thru) *";
    def span: "(?:\(day)(?:\(dash)\(day))?|(?:daily|weekdays|weekends)\\b)";
    def two: tostring | if length < 2 then "0" + . else . end;

    def clock:
        (.hour | tonumber) as $hour
        | if $hour > 23 or (.half and ($hour < 1 or $hour > 12)) then error("there is no such time")
          elif .half then $hour % 12 + (if .half | test("p"; "i") then 12 else 0 end)
          elif (.hour | test("^[1-6]$")) then
              error("write \($hour + 12):\(.minute) for the afternoon, or 0\($hour):\(.minute)")
          else $hour end;

    def numbers:
        {daily: "mon-sun", weekdays: "mon-fri", weekends: "sat-sun"}[.] // .
        | [match(day; "g").string[:3] as $name | week | index($name)]
        | range(.[0]; .[-1] + (if .[-1] < .[0] then 8 else 1 end)) % 7;

    def bell:
        (capture("^(?<hour>\\d\\d?)[:.](?<minute>[0-5]\\d)(?<second>:[0-5]\\d)? *(?<half>[ap]\\.?m\\.?)?"
                 + " +(?<days>\(span)(?:(?: *[,/&+] *| +and +| )\(span))*)(?: +(?<label>.*))?$"; "i")
         // error("write a time, days and a label, as in: 08:30 mon-fri First lesson"))
        | .label //= ""
        | if .label | test("^(?:[-\u2013,/&+]|(?:\(span))(?: |,|$))"; "i") then
              error("cannot tell the days from the label; write the days like mon,wed-fri")
          elif (.label | length) > 200 then error("the label is longer than 200 characters")
          else . end
        | [.days | ascii_downcase | match(span; "g").string] as $spans
        | {time: "\(clock | two):\(.minute)\(.second // "")", label: .label,
           numbers: ([$spans[] | numbers] | unique),
           days: ($spans | map([match(day; "g").string[:3]] as $ends
                               | if $ends == [] then . else $ends | join("-") end) | join(","))};

    [ltrimstr("\ufeff") | [splits("\r\n?|\n")] | to_entries[] | (.key + 1) as $line
     | .value | gsub("\t"; "  ") | gsub("\u00a0"; " ") | sub("^ *#.*| +#( .*)?$"; "")
     | gsub("^ +| +$"; "") | select(. != "")
     | (try bell catch ("line \($line): \(.)\n" | halt_error(2))) + {line: $line}]
    | if . == [] then "the timetable has no bells\n" | halt_error(2) else . end
    | ([.[] | {line, slot: "\(.time) on \(week[.numbers[]])"}] | group_by(.slot)
       | map(select(length > 1))[0]) as $twice
    | if $twice then
          "lines \($twice[0].line) and \($twice[1].line) both ring at \($twice[0].slot)\n"
          | halt_error(2)
      else .[] end
    | "school-\("\(.time)-\(.days)" | gsub("[:,]"; "")) \(.time) \(.days) \(.label)"')

alarms=$(chimectl alarm list --json)
old_dates=$(chimectl calendar show school-holidays --json 2>/dev/null) || old_dates='{"dates": []}'
chimectl calendar set school-holidays - <"$2"
new_dates=$(chimectl calendar show school-holidays --json)
printf '%s\n' "$old_dates" "$new_dates" | jq -rs '
    .[0].dates - .[1].dates | .[] | "Removed from school-holidays, as the file lacks it: \(.)"' >&2

# What the files decide about an alarm, as one line; nothing if there is no such alarm.
describe() {
    jq -r --arg id "$1" '.alarms[] | select(.id == $id)
        | "\(.at // .cron // .bcd // .in) \(.days // "") \(.label)"'
}

wanted=
while read -r id time days label; do
    before=$(printf '%s' "$alarms" | describe "$id")
    if [ -z "$before" ]; then
        chimectl alarm add --id "$id" --at="$time" --days="$days" --label="$label" \
            --except school-holidays --sound school-bell
    else
        chimectl alarm edit "$id" --at="$time" --days="$days" --label="$label"
        after=$(chimectl alarm list --json | describe "$id")
        [ "$before" = "$after" ] || printf '%s was "%s", and is now "%s".\n' "$id" "$before" "$after" >&2
    fi
    wanted="$wanted $id "
done <<END
$rows
END

# Last, so that a failure takes no bell away.
for id in $(printf '%s' "$alarms" | jq -r '.alarms[].id | select(startswith("school-"))'); do
    case $wanted in
    *" $id "*) ;;
    *) chimectl alarm rm "$id" ;;
    esac
done
