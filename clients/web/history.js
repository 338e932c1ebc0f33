// What has happened, newest first.

import { html, pager, part, showRows } from "./dom.js";
import { sentence } from "./notices.js";
import { state, watch } from "./store.js";
import { everyDay, momentText } from "./time.js";

/** @import { Happening } from "./types.js" */

/** @type {Record<string, [words: string, tone: string]>} */
const WORDING = {
  "alarm.fired": ["Rang", "good"],
  "alarm.snoozed": ["Snoozed", ""],
  "alarm.dismissed": ["Stopped", ""],
  "alarm.ended": ["Finished", ""],
  "alarm.skipped": ["Skipped", ""],
  "alarm.missed": ["Missed", "bad"],
  "alarm.failed": ["Not heard", "bad"],
  "playback.done": ["Played", "good"],
  "playback.stopped": ["Stopped", ""],
  "playback.failed": ["Not heard", "bad"],
  "playback.expired": ["Not heard", "bad"],
  "playback.suppressed": ["Kept quiet", ""],
  "storage.failed": ["Saving failed", "bad"],
  "storage.restored": ["Saving works again", "good"],
  "output.failed": ["Sound failed", "bad"],
  "output.restored": ["Sound came back", "good"],
  "bridge.failed": ["Bridge failed", "bad"],
  "bridge.restored": ["Bridge works again", "good"],
  "clock.stepped": ["Clock was set", ""],
  "clock.zone_changed": ["Time zone changed", ""],
};

/**
 * The reasons for which chime-sip stops a ring.
 * @type {Map<string | undefined, [words: string, tone: string]>}
 */
const CALLS = new Map([
  ["missed", ["Missed call", "bad"]],
  ["answered elsewhere", ["Answered elsewhere", "good"]],
]);

const shorten = pager(part("history-more"), 5, showHistory);

/** @param {Happening} event */
function describe(event) {
  const { time, label, sound, bridge, due, reason, error, notice, fallback } = event;
  // A timetable's bell has the same story as an alarm.
  const type = event.type.replace(/^bell\./, "alarm."), alarm = event.alarm ?? event.timetable;
  const call = type === "playback.stopped" && CALLS.get(reason);
  const [words, usualTone] = call || (WORDING[type] ?? [type, ""]);
  const why = call ? undefined : reason ?? error;
  // An alarm's record has a reason only if it did not simply ring.
  const tone = usualTone || (alarm && why ? "doubtful" : "");
  const remarks = [type === "alarm.missed" && due && `Due: ${momentText(due)}.`,
    why && sentence(why), notice && sentence(notice),
    fallback?.active && fallback.ok && `Sound went to the fallback, ${fallback.name}.`];
  // An id is a number, unless someone chose it.
  const name = label || (alarm && /^\d+$/.test(alarm) ? "Alarm" : alarm) || sound || bridge;
  return { words, tone, time, name, when: momentText(time),
    remark: remarks.filter(Boolean).join(" ") };
}

/** @param {ReturnType<typeof describe>} row */
function historyRow({ words, tone, time, when, name, remark }) {
  return html("li", { class: `event ${tone}` },
    html("div", { class: "grow" },
      html("span", { class: "dotted" }, html("strong", {}, words), name && html("bdi", {}, name)),
      remark && html("p", { class: "muted small" }, remark)),
    html("time", { class: "muted small", datetime: time, title: time }, when));
}

function showHistory() {
  if (!state.history || !state.status) return;
  showRows(part("history"), shorten(state.history).map(describe), historyRow);
  part("no-history").hidden = state.history.length > 0;
}

export function startHistory() {
  watch(["history"], showHistory);
  everyDay(showHistory);
}
