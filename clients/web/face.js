// The top of the page: the time, the next alarm, and any alarm that is snoozed.

import { call, pathOf } from "./api.js";
import { html, part, setText, showRows } from "./dom.js";
import { attempt } from "./notices.js";
import { nameOf } from "./rule.js";
import { state, watch } from "./store.js";
import { clockParts, clockText, dateText, everySecond, momentText, now, twoDigits, untilText, wall }
  from "./time.js";

/** @import { Alarm } from "./types.js" */

/** @param {Alarm} alarm */
function snoozedRow(alarm) {
  const until = clockText(wall(Date.parse(alarm.snoozed_until ?? "")));
  return html("li", { class: "strip snoozed" },
    html("div", { class: "grow" }, html("strong", {}, `Snoozed until ${until}`),
      html("p", { dir: "auto" }, nameOf(alarm))),
    html("button", {
      class: "button", "aria-label": `Stop ${nameOf(alarm)}`,
      click: () => attempt(() => call("POST", `${pathOf("alarms", alarm.id)}/dismiss`)),
    }, "Stop"));
}

function showFace() {
  const reading = wall(now());
  const [digits, period] = clockParts(reading, false);
  setText(part("time"), digits);
  setText(part("period"), period);
  setText(part("seconds"), twoDigits(reading.getUTCSeconds()));
  setText(part("date"), dateText(reading));
  setText(part("zone"), state.status?.zone.replaceAll("_", " ") ?? "");

  const alarm = state.status?.next_alarm;
  part("next").classList.toggle("none", !alarm?.next);
  setText(part("next-when"), alarm?.next ? momentText(alarm.next) : "No alarm is set");
  setText(part("next-until"), alarm?.next ? untilText(alarm.next) : "");
  setText(part("next-label"), alarm?.label ?? "");
}

export function startFace() {
  everySecond(showFace);
  watch(["alarms", "status"], () => showRows(part("snoozed"),
    (state.alarms ?? []).filter((alarm) => alarm.state === "snoozed"), snoozedRow));
}
