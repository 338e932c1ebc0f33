// The half of the editor that says when an alarm rings: from an alarm's rule to the form, and back.

import { control, find, html, part, setText } from "./dom.js";
import { DAYS, END_OF_DAY, OFFSET, kindOf, listDays, readingOf, sunOf, timeField, zoneOf }
  from "./rule.js";
import { DAY_MS, now, wall } from "./time.js";

/** @import { Alarm } from "./types.js" */
/** @typedef {Record<string, string>} Fields an empty one removes the alarm's */

const TEXT_FIELDS = /** @type {const} */ (["from", "until", "not_before", "not_after"]);

const form = find("editor-form", HTMLFormElement);
const field = (/** @type {string} */ name) => control(form, name);
const valueOf = (/** @type {string} */ name) =>
  (field(name).matches(":disabled") ? "" : field(name).value.trim());
const dayBoxes = DAYS.map((day) => html("input", { type: "checkbox", value: day }));
const tickedDays = () =>
  dayBoxes.filter((box) => box.matches(":checked:enabled")).map((box) => box.value).join();
const inMinutes = (/** @type {string} */ text) => (/^[\d.]+$/.test(text) ? `${text}m` : text);

let endsDay = false;
/** @type {{shape: string, fields: Fields}} */
let opened = { shape: "", fields: {} };

/** Which groups of the form apply, by their `data-for`. */
export function whenGroups() {
  const kind = field("kind").value;
  const picksDays = ["at", "sun", "bcd"].includes(kind);
  const rhythm = picksDays ? field("rhythm").value : "";
  const once = kind === "at" && rhythm === "week" && !dayBoxes.some((box) => box.checked);
  return {
    [kind]: true,
    rhythm: picksDays,
    days: kind === "gap" || (picksDays && rhythm !== "month"),
    month: rhythm === "month",
    count: rhythm === "w" || rhythm === "d",
    limits: kind === "sun" || kind === "gap",
    date: once,
    repeats: !once && kind !== "in",
    tz: kind !== "in",
  };
}

const shapeOf = () => [field("kind").value, valueOf("rhythm"), whenGroups().repeats].join();

function readAt() {
  if (valueOf("sun")) {
    const minutes = Number(valueOf("sun_minutes"));
    return minutes ? `${valueOf("sun")}${Math.round(minutes * 60)}s` : valueOf("sun").slice(0, -1);
  }
  // A time field cannot hold 24:00, and 00:00 on the same days would be a day early.
  if (endsDay && valueOf("at") === "00:00" && whenGroups().repeats) return END_OF_DAY;
  return valueOf("first") || `${valueOf("date")} ${valueOf("at")}`.trim();
}

/** @returns {Fields} */
const readWhen = () => ({
  at: readAt(),
  in: inMinutes(valueOf("in")),
  days: valueOf("days") || tickedDays(),
  every: valueOf("count") ? valueOf("count") + valueOf("rhythm") : inMinutes(valueOf("every")),
  ...Object.fromEntries(["cron", "bcd", "tz", ...TEXT_FIELDS].map((name) => [name, valueOf(name)])),
});

/** Words the form for what is chosen, once its groups are shown. */
export function showWhen() {
  const { at, tz } = readWhen();
  const { count } = whenGroups();
  const kind = field("kind").value;
  const rhythm = valueOf("rhythm");
  setText(part("editor-zone"),
    `Time${tz && ` in ${tz}`}${at === END_OF_DAY ? ", as the day ends" : ""}`);
  setText(part("editor-unit"), rhythm === "w" ? "weeks" : "days");
  setText(part("editor-days-title"), tickedDays() ? "On" : rhythm === "w"
    ? "On the first day’s weekday, or on" : kind === "at" && !count ? "Once, or on"
      : "On any day, or only on");
  // It decides which weeks or days are meant, so it is then no mere option.
  const [first, place] = [part("editor-from"), part(count ? "editor-count" : "editor-season")];
  if (first.parentNode !== place) place[count ? "append" : "prepend"](first);
}

/** @param {Alarm} alarm */
function fillDays({ days, every = "" }) {
  const [, count, unit] = /^(\d+)([wd])$/.exec(every) ?? [];
  const weekdays = days ? listDays(days) : [];
  for (const box of dayBoxes) box.checked = Boolean(weekdays?.includes(box.value));
  field("rhythm").value = weekdays ? unit ?? "week" : "month";
  if (!weekdays) field("days").value = days ?? "";
  if (count) field("count").value = count;
  else if (every) field("every").value = every;
}

/** @param {Alarm} alarm */
function fillTime(alarm) {
  const kind = (field("kind").value = kindOf(alarm));
  const { at = "" } = alarm;
  const sun = sunOf(at);
  if (sun) {
    field("sun").value = sun.event + (sun.seconds > 0 ? "+" : "-");
    field("sun_minutes").value = String(Math.abs(sun.seconds) / 60);
  } else if (kind === "gap") {
    if (!OFFSET.test(at)) setTime("first", timeField(readingOf(at)));
  } else if (kind === "at") {
    const reading = readingOf(at);
    setTime("at", timeField(reading));
    // Within a day, "the next such time" is what a change of time should mean.
    if (reading.getTime() > wall(now()).getTime() + DAY_MS) {
      field("date").value = reading.toISOString().slice(0, 10);
    }
  } else if (kind !== "sun") field(kind).value = alarm[kind] ?? "";
}

/**
 * @param {string} name
 * @param {string} time with seconds only if they matter
 */
function setTime(name, time) {
  field(name).step = time.length > END_OF_DAY.length ? "1" : "60";
  field(name).value = time.replace(END_OF_DAY, "00:00");
}

/** @param {Alarm} [alarm] none for a new one */
export function fillWhen(alarm) {
  endsDay = alarm?.at === END_OF_DAY;
  field("at").step = "60";
  part("kind-bcd").hidden = !alarm?.bcd;
  if (!alarm) return;
  fillTime(alarm);
  fillDays(alarm);
  for (const name of TEXT_FIELDS) {
    if (field(name).type === "time") setTime(name, alarm[name] ?? "");
    else field(name).value = alarm[name] ?? "";
  }
  field("tz").value = zoneOf(alarm) ?? "";
}

/** Takes what the form now says as unchanged. */
export function markWhen() {
  opened = { shape: shapeOf(), fields: readWhen() };
}

/**
 * Spells out what the daemon does not assume: that calendars end, and that a far date is given up.
 * @param {Fields} when
 */
function asOneOff(when) {
  const once = { ...when, except: "", only: "" };
  if (!when.at || when.at.includes(" ") || !opened.fields.at.includes(" ")) return once;
  const time = when.tz ? new Date(now()).toLocaleTimeString("en-GB", { timeZone: when.tz })
    : timeField(wall(now()));
  return { ...once, at: `${when.at > time ? "today" : "tomorrow"} ${when.at}` };
}

/**
 * A rule that keeps its shape gets only what was changed, so an interval keeps its start.
 * @param {boolean} isNew
 * @returns {Fields}
 */
export function whenChanges(isNew) {
  const when = readWhen();
  if (isNew) return when;
  const changed = Object.entries(when).filter(([name, value]) => value !== opened.fields[name]);
  if (!changed.length) return {};
  if (!whenGroups().repeats) return asOneOff(when);
  return shapeOf() === opened.shape ? Object.fromEntries(changed) : when;
}

export function startWhen() {
  part("editor-days").append(...dayBoxes.map((box) => html("label", { class: "toggle" }, box,
    html("span", {}, box.value[0].toUpperCase() + box.value.slice(1)))));
  part("zones").append(...Intl.supportedValuesOf("timeZone").map((zone) => new Option(zone)));
  for (const preset of part("editor-presets").querySelectorAll("button")) {
    preset.addEventListener("click", () => (field("in").value = preset.value));
  }
}
