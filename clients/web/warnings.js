// Says plainly whatever could keep an alarm from being heard on time.

import { html, icon, part, showRows } from "./dom.js";
import { attempt, sentence } from "./notices.js";
import { playTest } from "./player.js";
import { state, watch } from "./store.js";
import { now, wall } from "./time.js";

/** @import { Health, Status } from "./types.js" */
/** @typedef {{kind: string, grave: boolean, title: string, text: string}} Warning */

/** @param {Status["output"]} output */
function outputWarnings({ name, ok, error, fallback }) {
  const cause = sentence(error ?? name);
  if (!ok && fallback?.active && fallback.ok) {
    return [{ kind: "fallback", grave: false, title: "Sound is on the fallback speaker",
      text: `Alarms play on ${fallback.name} until the main one is back. ${cause}` }];
  }
  return [
    !ok && { kind: "output", grave: true, title: "No sound: alarms will not be heard",
      text: `Check the speaker. ${cause}` },
    fallback?.ok === false && { kind: "spare", grave: false,
      title: "The fallback speaker is not working",
      text: sentence(fallback.error ?? fallback.name) },
  ];
}

/** @param {Health} bridge */
const bridgeWarning = ({ name, ok, error }) => !ok && { kind: `bridge-${name}`, grave: true,
  title: `The bridge “${name}” is not working`, text: sentence(error ?? "check its log") };

/**
 * Zones that only differ in name, such as Berlin and Paris, are no cause for it.
 * @param {string} zone
 */
function zoneWarning(zone) {
  const instant = new Date(now());
  const aheadMinutes = Math.round((wall(instant.getTime()).getTime() - instant.getTime()) / 60000);
  const own = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  return aheadMinutes !== -instant.getTimezoneOffset() && {
    kind: "zone", grave: false, title: "This device is in another time zone",
    text: `Times here are the Pi’s, in ${zone}. If that is wrong, run “sudo timedatectl ` +
      `set-timezone ${own}” on the Pi.` };
}

/** @returns {(Warning | false)[]} */
function warnings() {
  const { link, trouble, status, settings } = state;
  if (link === "lost") {
    const cause = trouble ? sentence(trouble) : "Check its power and the network.";
    return [{ kind: "link", grave: true, title: "Cannot reach chimed",
      text: `${cause} ${status ? "What you see may be out of date. " : ""}Trying again…` }];
  }
  if (link !== "live" || !status) return [];
  const { output, storage, bridges, synchronised } = status;
  return [
    ...outputWarnings(output),
    settings?.volume === 0 && { kind: "volume", grave: true, title: "The volume is at zero",
      text: "Alarms will not be heard until you turn it up." },
    !storage.ok && { kind: "storage", grave: true, title: "Changes cannot be saved",
      text: sentence(storage.error ?? "check the disk") },
    ...bridges.map(bridgeWarning),
    !synchronised && { kind: "clock", grave: false, title: "The clock is not synchronised",
      text: "If the time below is wrong, alarms will be too. Check the network and NTP." },
    zoneWarning(status.zone),
  ];
}

export const gravestWarning = () =>
  warnings().filter((warning) => warning !== false).find(({ grave }) => grave)?.title;

/** @param {Warning} warning */
function warningRow({ kind, grave, title, text }) {
  return html("div", { class: `strip warning${grave ? " grave" : ""}`, id: `warning-${kind}` },
    icon("warning"),
    html("div", { class: "grow" }, html("strong", {}, title), html("p", { class: "small" }, text)),
    kind === "output" && html("button", { class: "chip", click: () => attempt(playTest) }, "Test"));
}

export function startWarnings() {
  watch(["link", "status", "settings"], () =>
    showRows(part("warnings"), warnings().filter((warning) => warning !== false), warningRow));
}
